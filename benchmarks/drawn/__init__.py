"""Random models, and a simulation to judge their speeds by. Nothing here imports pacopy_fronts."""
