# All that laplearn needs to be built, used from Python and tested, from conda-forge. `./run`
# installs it into .conda/ when it cannot use the system's libraries, and docs/install.md says how
# to do so by hand. For MPICH, put what follows "or" in place of openmpi.
name: laplearn
channels:
  - conda-forge
  - nodefaults
dependencies:
  - openmpi >=5.0,<6  # or mpich >=4.3,<6

  # With its own linker and C library, nothing comes from /usr, and any glibc from 2.28 runs it.
  - gcc >=13,<16
  - gxx >=13,<16
  - binutils >=2.40,<3
  - sysroot_linux-64 2.28.*
  - cmake >=3.20,<5
  - make >=4,<5
  - pkg-config >=0.29,<1
  - ccache >=4,<5

  - petsc >=3.22,<3.26 *real*
  - slepc >=3.22,<3.26 *real*
  - hdf5 >=1.14,<3 mpi_*
  - libblas >=3.9,<4 *openblas
  - openblas >=0.3.28,<0.4
  - libhwy >=1.2,<2
  - eigen >=3.4,<6
  - fmt >=10,<13
  - nlohmann_json >=3.11,<4
  - cli11 >=2.4,<3
  - zlib >=1.2,<2
  - libmatio >=1.5,<2
  - libnetcdf >=4.9,<5
  - libzip >=1.10,<2
  - liblzf >=3.6,<4

  # h5py, netCDF4 and mpi4py share laplearn's HDF5 and MPI. pip adds what only the tests need.
  - python 3.13.*
  - pip >=25.1
  - nanobind >=2.5,<4
  - numpy >=1.23,<3
  - scipy >=1.9,<2
  - pandas >=1.5,<4
  - matplotlib-base >=3.6,<4
  - h5py >=3.10,<4
  - netcdf4 >=1.6,<2
  - mpi4py >=4,<5

  - gtest >=1.12,<2
  - clang-format-14 14.*
  - shellcheck >=0.9,<0.12
