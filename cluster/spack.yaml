# A Spack environment with laplearn's libraries, for a site that wants its own MPI. It has not been
# tried. docs/install.md says how to use it.
spack:
  specs:
    - mpi
    - "petsc@3.18: +mpi +mumps +double ~complex"
    - slepc
    - "hdf5@1.10.2: +mpi"
    - openblas
    - "highway@1.0:"
    - "eigen@3.4:"
    - "fmt@9:"
    - "nlohmann-json@3.9:"
    - "cli11@2.1:"
    - zlib-api
    - matio
    - netcdf-c
    - "libzip@1.2:"
    - liblzf
    - "cmake@3.20:"
    - pkgconf
  concretizer:
    unify: true
  view: true
  # Name the site's MPI here, unless its own configuration of Spack does:
  # packages:
  #   mpi:
  #     require: openmpi
  #   openmpi:
  #     buildable: false
  #     externals:
  #       - spec: openmpi@5.0.5
  #         modules: [openmpi/5.0.5]
