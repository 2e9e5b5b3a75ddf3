# What the library's own code, and the programs that reach inside it, compile against.
add_library(laplearn_internals INTERFACE)
target_include_directories(laplearn_internals INTERFACE ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(laplearn_internals INTERFACE fmt::fmt)

# Each folder uses only those before it.
set(sources)
foreach(layer text options dense system parallel graph io readers sweep prepare lstep ystep baselines
              alternate checkpoint learn windows analysis)
  file(GLOB_RECURSE files CONFIGURE_DEPENDS ${layer}/*.cpp)
  list(APPEND sources ${files})
  set_source_files_properties(${files} PROPERTIES UNITY_GROUP ${layer})
endforeach()
# These include themselves once for each kind of vector.
set_source_files_properties(sweep/round_strip.cpp sweep/strip_filter.cpp
                            PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
add_library(laplearn_objects OBJECT ${sources})
set_target_properties(laplearn_objects PROPERTIES UNITY_BUILD_MODE GROUP)
target_include_directories(laplearn_objects PUBLIC ${PROJECT_SOURCE_DIR}/include)
target_compile_definitions(laplearn_objects PRIVATE LAPLEARN_VERSION="${PROJECT_VERSION}"
                           LAPLEARN_MPIEXEC="${MPIEXEC_EXECUTABLE}")
target_compile_options(laplearn_objects PRIVATE $<$<CXX_COMPILER_ID:GNU>:-fno-semantic-interposition>)
# BLAS comes first, so that the one CMake found serves, and not the one that PETSc brings.
target_link_libraries(laplearn_objects PUBLIC laplearn_internals MPI::MPI_CXX
  PRIVATE LAPACK::LAPACK PkgConfig::SLEPC PkgConfig::PETSC HDF5::HDF5 ZLIB::ZLIB Iconv::Iconv
          PkgConfig::HIGHWAY Eigen3::Eigen nlohmann_json::nlohmann_json laplearn_formats
          ${CMAKE_DL_LIBS})

if(LAPLEARN_PYTHON)
  add_subdirectory(python)
endif()

file(GLOB cli_sources CONFIGURE_DEPENDS cli/*.cpp)
add_executable(laplearn_cli ${cli_sources})
set_target_properties(laplearn_cli PROPERTIES OUTPUT_NAME laplearn)
target_link_libraries(laplearn_cli PRIVATE laplearn_internals CLI11::CLI11
                                           nlohmann_json::nlohmann_json)
set(cluster ${PROJECT_SOURCE_DIR}/cluster)

# pip decides where each part of a wheel goes, so there the command has the library inside it.
if(SKBUILD)
  target_link_libraries(laplearn_cli PRIVATE laplearn_objects)
  install(TARGETS laplearn_cli DESTINATION ${SKBUILD_SCRIPTS_DIR})
  install(PROGRAMS ${cluster}/laplearn-submit DESTINATION ${SKBUILD_SCRIPTS_DIR})
  install(FILES ${cluster}/job.sh ${cluster}/site.sh
          DESTINATION ${SKBUILD_DATA_DIR}/share/laplearn/cluster)
  return()
endif()

# With build/bin on PATH, the checkout serves as an installation does.
file(MAKE_DIRECTORY ${CMAKE_RUNTIME_OUTPUT_DIRECTORY})
file(CREATE_LINK ${cluster}/laplearn-submit ${CMAKE_RUNTIME_OUTPUT_DIRECTORY}/laplearn-submit SYMBOLIC)

add_library(laplearn SHARED)
add_library(laplearn::laplearn ALIAS laplearn)
target_link_libraries(laplearn PUBLIC MPI::MPI_CXX PRIVATE laplearn_objects)
target_compile_features(laplearn PUBLIC cxx_std_20)
target_include_directories(laplearn PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
                                           $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
# The promise to programs is one of source: the structs may grow, so each release has its own name.
set_target_properties(laplearn PROPERTIES VERSION ${PROJECT_VERSION}
                      SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})

target_link_libraries(laplearn_cli PRIVATE laplearn)
file(RELATIVE_PATH to_library ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
set_target_properties(laplearn_cli PROPERTIES INSTALL_RPATH "$ORIGIN/${to_library}")

include(install.cmake)
