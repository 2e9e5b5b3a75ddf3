# Finds the libraries. If any is missing, the error has the line that installs them all.

set(missing "")
set(missing_packages "")
# The further arguments are Debian's packages.
macro(need found name)
  if(NOT ${found})
    list(APPEND missing ${name})
    list(APPEND missing_packages ${ARGN})
  endif()
endmacro()

# Asking an old compiler for a standard that it has never heard of would end CMake at once.
if(NOT cxx_std_20 IN_LIST CMAKE_CXX_COMPILE_FEATURES)
  unset(CMAKE_CXX_STANDARD)
endif()
include(CheckCXXSourceCompiles)
check_cxx_source_compiles([[
  #include <ranges>
  #include <span>
  int main() { return std::ranges::ssize(std::span<int>()); }]] LAPLEARN_HAS_CXX20)
need(LAPLEARN_HAS_CXX20 "a compiler for C++20 (CXX)" g++)

set(MPI_CXX_SKIP_MPICXX ON)
find_package(MPI COMPONENTS C CXX)
need(MPI_FOUND MPI libopenmpi-dev openmpi-bin)

set(HDF5_PREFER_PARALLEL ON)
# Debian has a CMake package for each build of HDF5 2, and the serial one would be found first.
set(debian_packages /usr/lib/${CMAKE_LIBRARY_ARCHITECTURE}/cmake)
if(EXISTS ${debian_packages}/hdf5_serial)
  list(APPEND CMAKE_IGNORE_PATH ${debian_packages}/hdf5_serial ${debian_packages}/hdf5)
endif()
find_package(HDF5 COMPONENTS C)
# The header is asked, since HDF5 2 tells CMake in a way that older versions do not read.
unset(hdf5_settings CACHE)
find_file(hdf5_settings H5pubconf.h PATHS ${HDF5_INCLUDE_DIRS} NO_DEFAULT_PATH)
if(hdf5_settings)
  file(STRINGS ${hdf5_settings} hdf5_has_mpi REGEX "^#define H5_HAVE_PARALLEL")
endif()
if(HDF5_FOUND AND (hdf5_has_mpi OR HDF5_IS_PARALLEL OR HDF5_PROVIDES_PARALLEL))
  set(hdf5_serves ON)
endif()
need(hdf5_serves "HDF5 built with MPI (HDF5_ROOT)" libhdf5-openmpi-dev)

# Asking for 3.4 would reject Eigen 5.
find_package(Eigen3 QUIET NO_MODULE)
if(Eigen3_FOUND AND Eigen3_VERSION VERSION_GREATER_EQUAL 3.4)
  set(eigen_serves ON)
endif()
need(eigen_serves "Eigen 3.4 or later (Eigen3_DIR)" libeigen3-dev)

find_package(LAPACK)
need(LAPACK_FOUND LAPACK libopenblas-dev)
find_package(ZLIB)
need(ZLIB_FOUND zlib zlib1g-dev)
find_package(Iconv REQUIRED)
find_package(fmt QUIET)
need(fmt_FOUND fmt libfmt-dev)
find_package(nlohmann_json 3.9 QUIET)
need(nlohmann_json_FOUND nlohmann-json nlohmann-json3-dev)
find_package(CLI11 2.1 QUIET)
need(CLI11_FOUND CLI11 libcli11-dev)
if(LAPLEARN_PYTHON)
  find_package(Python 3.10 COMPONENTS Interpreter Development.Module)
  need(Python_FOUND "the headers of Python 3.10 or later" python3-dev)
endif()
if(LAPLEARN_TESTS)
  find_package(GTest QUIET)
  need(GTest_FOUND GoogleTest libgtest-dev)
endif()

find_package(PkgConfig)
need(PKG_CONFIG_FOUND pkg-config pkg-config)
foreach(home PETSC_DIR SLEPC_DIR)
  if(DEFINED ENV{${home}})
    list(APPEND CMAKE_PREFIX_PATH $ENV{${home}}/$ENV{PETSC_ARCH} $ENV{${home}})
  endif()
endforeach()
if(PKG_CONFIG_FOUND)
  pkg_search_module(PETSC IMPORTED_TARGET PETSc petsc)
  pkg_search_module(SLEPC IMPORTED_TARGET SLEPc slepc)
  pkg_check_modules(HIGHWAY IMPORTED_TARGET libhwy>=1.0)
endif()
# On its own, PETSc's package brings the reference BLAS, which is tens of times slower.
need(PETSC_FOUND "PETSc (PETSC_DIR)" libpetsc-real-dev libopenblas-dev)
need(SLEPC_FOUND "SLEPc (SLEPC_DIR)" libslepc-real-dev)
need(HIGHWAY_FOUND Highway libhwy-dev)

# A library that only adds a file format. It joins the target laplearn_formats, which also defines
# LAPLEARN_HAVE_<key>. pkg-config's word is only a hint, since it rejects a library whose own
# dependencies have no .pc file, as conda's matio has none for HDF5.
add_library(laplearn_formats INTERFACE)
set(formats_had "")
set(formats_lacked "")
macro(optional_format key format module header library package)
  if(PKG_CONFIG_FOUND)
    pkg_check_modules(${key} QUIET ${module})
  endif()
  find_path(${key}_HEADERS ${header} HINTS ${${key}_INCLUDE_DIRS} PATH_SUFFIXES ${module})
  find_library(${key}_LIBRARY ${library} HINTS ${${key}_LIBRARY_DIRS})
  if(${key}_HEADERS AND ${key}_LIBRARY)
    target_include_directories(laplearn_formats SYSTEM INTERFACE ${${key}_HEADERS})
    target_link_libraries(laplearn_formats INTERFACE ${${key}_LIBRARY})
    target_compile_definitions(laplearn_formats INTERFACE LAPLEARN_HAVE_${key})
    list(APPEND formats_had "${format}")
  else()
    list(APPEND formats_lacked "${format} (needs ${module})")
    list(APPEND missing_packages ${package})
  endif()
endmacro()
optional_format(MATIO "MATLAB before v7.3" matio matio.h matio libmatio-dev)
optional_format(NETCDF "classic NetCDF" netcdf netcdf.h netcdf libnetcdf-dev)
optional_format(ZIP "NumPy's .npz" libzip zip.h zip libzip-dev)
optional_format(LZF "LZF in HDF5" liblzf lzf.h lzf liblzf-dev)

if(missing)
  list(JOIN missing "\n   " names)
  list(REMOVE_DUPLICATES missing_packages)
  list(JOIN missing_packages " " packages)
  # CMake does not wrap a line that starts with a space.
  message(FATAL_ERROR "laplearn cannot find:\n   ${names}\nOn Debian and Ubuntu, run:\n"
                      "   sudo apt-get install ${packages}\n"
                      "Without root, ./run build or ./run python fetches them; see docs/install.md.")
endif()

foreach(formats formats_had formats_lacked)
  list(JOIN ${formats} ", " ${formats})
  if(NOT ${formats})
    set(${formats} none)
  endif()
endforeach()
message(NOTICE "Optional formats in this build: ${formats_had}\n"
               "Optional formats that it lacks: ${formats_lacked}")
