file(GLOB unit_sources CONFIGURE_DEPENDS unit/*.cpp)
add_executable(laplearn_tests ${unit_sources})
target_link_libraries(laplearn_tests PRIVATE laplearn laplearn_internals GTest::gtest Eigen3::Eigen
                      PkgConfig::PETSC)

# A caller that has started PETSc itself needs a process of its own.
add_executable(laplearn_with_petsc embedded/with_petsc.cpp)
target_link_libraries(laplearn_with_petsc PRIVATE laplearn PkgConfig::PETSC)

add_executable(laplearn_short_of_memory embedded/short_of_memory.cpp)
target_link_libraries(laplearn_short_of_memory PRIVATE laplearn)

set(local_mpi OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
    OMPI_MCA_rmaps_base_oversubscribe=1 PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe
    UCX_MEM_EVENTS=n LD_PRELOAD=$<TARGET_FILE:mock_yielding>)
# The limit only ends a hang. Three ranks on two slow, busy cores can need over five minutes.
set(most_seconds 900)
foreach(ranks 1 2 3)
  foreach(program laplearn_tests laplearn_with_petsc)
    add_test(NAME ${program}_${ranks}_ranks
             COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} ${ranks} $<TARGET_FILE:${program}>)
    set_tests_properties(${program}_${ranks}_ranks PROPERTIES TIMEOUT ${most_seconds}
                         PROCESSORS ${ranks} ENVIRONMENT "${local_mpi}")
  endforeach()
endforeach()
# Enough ranks for a sweep to form teams, and teams of unequal size.
add_test(NAME sweeps_11_ranks COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} 11
                                      $<TARGET_FILE:laplearn_tests> --gtest_filter=Inputs/Sweep.*)
set_tests_properties(sweeps_11_ranks PROPERTIES TIMEOUT ${most_seconds} ENVIRONMENT "${local_mpi}")

# Built with the tests only so that it is compiled and linted. tests/install links the installed one.
add_executable(laplearn_consumer install/consumer/main.cpp)
target_link_libraries(laplearn_consumer PRIVATE laplearn)
add_library(emulated_support OBJECT emulated/support.cpp)
target_link_libraries(emulated_support PRIVATE laplearn laplearn_internals PkgConfig::HIGHWAY)
add_library(fuzz_entry OBJECT fuzz/fuzz_readers.cpp)
target_link_libraries(fuzz_entry PRIVATE laplearn laplearn_internals)

file(GLOB mocks CONFIGURE_DEPENDS mocks/*.cpp)
foreach(source ${mocks})
  get_filename_component(name ${source} NAME_WE)
  add_library(mock_${name} MODULE ${source})
  target_link_libraries(mock_${name} PRIVATE ${CMAKE_DL_LIBS})
  # Headers only: the mocks are also loaded into programs that have neither library.
  target_include_directories(mock_${name} SYSTEM PRIVATE ${MPI_CXX_INCLUDE_DIRS} ${PETSC_INCLUDE_DIRS})
  target_compile_definitions(mock_${name} PRIVATE ${MPI_CXX_COMPILE_DEFINITIONS})
endforeach()
