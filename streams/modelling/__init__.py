"""The parts of model development that touch events and files: samples, reports, comparisons and starter cards."""
