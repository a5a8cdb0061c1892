surefoot_add_layer(fitting encoding)
surefoot_optimize(surefoot_fitting 2)
