cmake_minimum_required(VERSION 3.20)
project(laplearn VERSION 0.1.0 LANGUAGES C CXX
        DESCRIPTION "Learn a graph from signals measured on its vertices")

option(LAPLEARN_TESTS "Build the tests, which need GoogleTest" OFF)
option(LAPLEARN_PYTHON "Build the Python module, which needs nanobind" OFF)
option(LAPLEARN_BENCH "Build the simulated clock of the scaling benchmark" OFF)
option(LAPLEARN_FUZZ "Build the fuzzer, which needs Clang" OFF)
option(LAPLEARN_ASSERTS "Check the invariants of indices and partitions" OFF)
option(LAPLEARN_WERROR "Treat compiler warnings as errors" OFF)

option(CMAKE_UNITY_BUILD "Compile each folder as one file, which halves a full build" ON)

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "The kind of build" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)
# Libraries from modules or Spack stay reachable after installation.
set(CMAKE_INSTALL_RPATH_USE_LINK_PATH ON)
include(GNUInstallDirs)

add_compile_options(-Wall -Wextra -Wpedantic -Wshadow -fopenmp-simd -fno-math-errno
                    -fno-trapping-math $<$<BOOL:${LAPLEARN_WERROR}>:-Werror>)

add_compile_definitions($<$<BOOL:${LAPLEARN_ASSERTS}>:LAPLEARN_ASSERTS>)

# GCC 12 reports overlaps in std::string that are not there.
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 13)
  add_compile_options(-Wno-restrict)
endif()

include(src/dependencies.cmake)
add_subdirectory(src)
if(LAPLEARN_TESTS OR LAPLEARN_BENCH)
  add_subdirectory(bench)
endif()
if(LAPLEARN_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
if(LAPLEARN_FUZZ)
  add_subdirectory(tests/fuzz)
endif()
