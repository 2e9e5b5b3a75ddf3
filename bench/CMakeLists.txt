# The simulated clock, which scaling.py preloads. The tests use its counts.
add_library(simulated_clock MODULE clock/calls.cpp clock/model.cpp)
target_link_libraries(simulated_clock PRIVATE MPI::MPI_CXX)
