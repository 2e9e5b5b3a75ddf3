# shellcheck shell=bash
# The one place for a site's settings. Every job reads this file just before it starts laplearn.
# To keep your own copy elsewhere, name it with --site or in LAPLEARN_SITE.

# A build from conda-forge needs none of this. Others need what they were built with:
# module load gcc openmpi hdf5 petsc slepc openblas
# eval "$(spack env activate --sh laplearn)"

# srun's plugin for your MPI: pmix for Open MPI, often pmi2 for MPICH, cray_shasta on a Cray.
# Unset, it is the one for laplearn's MPI, if `srun --mpi=list` has that.
# SLURM_MPI_TYPE=pmi2

# How the ranks are started: srun or mpirun. Unset, it is srun wherever there is a plugin.
# LAPLEARN_LAUNCHER=mpirun

# Which mpirun. Unset, it is that of laplearn's conda environment, or else the one on PATH.
# LAPLEARN_MPIRUN=/opt/mpi/bin/mpirun
