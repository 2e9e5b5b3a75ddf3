# shellcheck shell=bash
# The one place for a site's settings. Every job reads this file just before it starts laplearn.
# To keep your own copy elsewhere, name it with --site or in LAPLEARN_SITE.

# module load gcc openmpi hdf5 petsc slepc openblas
# eval "$(spack env activate --sh laplearn)"

# How the ranks are started: srun or mpirun. Unset, it is srun wherever that has PMIx.
# LAPLEARN_LAUNCHER=mpirun
