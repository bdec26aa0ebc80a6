"""Easy scenes, on which lift must do no worse than a plain nearest-neighbour tracker."""
