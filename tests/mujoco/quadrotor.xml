<!-- The machine of synth/examples/quadrotor.toml: a rigid body with a thruster on each arm. -->
<mujoco>
  <option timestep="0.001" integrator="RK4" gravity="0 0 -9.81"/>
  <worldbody>
    <body name="frame">
      <freejoint/>
      <inertial pos="0 0 0" mass="0.03" diaginertia="1.6e-5 1.6e-5 2.9e-5"/>
      <site name="front_right" pos="0.0325 -0.0325 0"/>
      <site name="back_right" pos="-0.0325 -0.0325 0"/>
      <site name="back_left" pos="-0.0325 0.0325 0"/>
      <site name="front_left" pos="0.0325 0.0325 0"/>
    </body>
  </worldbody>
  <actuator>
    <motor site="front_right" gear="0 0 1 0 0 -0.006"/>
    <motor site="back_right" gear="0 0 1 0 0 0.006"/>
    <motor site="back_left" gear="0 0 1 0 0 -0.006"/>
    <motor site="front_left" gear="0 0 1 0 0 0.006"/>
  </actuator>
</mujoco>
