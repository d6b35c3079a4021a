"""The view of a grid. Scenes are built in numpy off the GUI thread, and VTK only draws them."""
