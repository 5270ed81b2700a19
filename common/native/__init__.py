"""C, Fortran and built libraries: reading their source, compiling it, loading it and calling it safely."""
