# What recipe.yaml is built for. `./run package` sets mpi from LAPLEARN_MPI.
mpi: [openmpi]
python: ["3.13"]
c_stdlib: [sysroot]
c_stdlib_version: ["2.28"]
c_compiler_version: ["15"]
cxx_compiler_version: ["15"]
