"""The charging schedule of a depot's nights, as a linear program over the trucks' returns."""
