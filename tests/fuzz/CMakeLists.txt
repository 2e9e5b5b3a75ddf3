# Only the readers, without their optional libraries, so that all the code under test is ours.
set(code ${PROJECT_SOURCE_DIR}/src)
file(GLOB_RECURSE parsers ${code}/text/*.cpp ${code}/readers/*.cpp)
# These parse no text, and would bring in the rest of the library.
list(FILTER parsers EXCLUDE REGEX "stored_graph|graph_files|open_together")
foreach(part dense/matrix io/draft_claim io/files io/hdf5 io/hdf5_filters io/hdf5_links parallel/comm
             parallel/mpi_errors prepare/phases system/leftovers)
  list(APPEND parsers ${code}/${part}.cpp)
endforeach()
add_executable(fuzz_readers fuzz_readers.cpp ${parsers})
set_target_properties(fuzz_readers PROPERTIES UNITY_BUILD_BATCH_SIZE 16)
target_include_directories(fuzz_readers PRIVATE ${PROJECT_SOURCE_DIR}/include)
target_link_libraries(fuzz_readers PRIVATE laplearn_internals MPI::MPI_CXX HDF5::HDF5 ZLIB::ZLIB
                                           Eigen3::Eigen)
set(sanitizers -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all)
target_compile_options(fuzz_readers PRIVATE -O1 -g1 -D_GLIBCXX_ASSERTIONS ${sanitizers})
target_link_options(fuzz_readers PRIVATE ${sanitizers})
