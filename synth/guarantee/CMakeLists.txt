surefoot_add_layer(guarantee model)
surefoot_optimize(surefoot_guarantee 1)
