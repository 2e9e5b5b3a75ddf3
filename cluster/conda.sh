# shellcheck shell=bash
# For ./run: installs environment.yml inside the checkout, and builds against nothing else.

CONDA_HOME=$root/.conda
channel=${LAPLEARN_CHANNEL:-conda-forge}

# Prints the packages of environment.yml for one MPI, a line each.
conda_specs() {
  local choice=''
  [[ $1 == openmpi ]] || choice='s/- openmpi .*# or /- /'
  sed -e "$choice" -e '1,/^dependencies:/d' -e 's/ *#.*//' cluster/environment.yml | sed -n 's/^ *- //p'
}

# Prints the path of pip for a Python, which may be the wheel that it keeps for new environments.
pip_of() {
  "$1" - 2>/dev/null <<'END'
import importlib.util, pathlib, sys, sysconfig
assert sys.version_info >= (3, 9)
installed = importlib.util.find_spec("pip")
if installed:
    print(pathlib.Path(installed.origin).parent)
else:
    import ensurepip
    folder = sysconfig.get_config_var("WHEEL_PKG_DIR") or ensurepip.__path__[0]
    print(next(pathlib.Path(folder).rglob("pip-*.whl")) / "pip")
END
}

# Sets `installer` to micromamba, mamba or conda, or else to a Python that can fetch py-rattler.
find_installer() {
  local name names=(micromamba mamba conda "${MAMBA_EXE:-}" "${CONDA_EXE:-}" python3 python3.{14..9})
  [[ -z ${LAPLEARN_CONDA:-} ]] || names=("$LAPLEARN_CONDA")
  for name in "${names[@]}"; do
    installer=$(type -P -- "$name") || continue
    [[ ${installer##*/} == python* ]] || return 0
    pip_of "$installer" >/dev/null && return
  done
  [[ -z ${LAPLEARN_CONDA:-} ]] ||
    fail "LAPLEARN_CONDA is '$LAPLEARN_CONDA', which is neither a conda nor Python 3.9 or later with pip"
  echo "run: to fetch the libraries without root, get micromamba, mamba or conda, or Python 3.9 or later with pip." >&2
  echo "run: a cluster usually has one as a module: try 'module avail conda python', load it, and run this again." >&2
  exit 1
}

# create_environment PREFIX SPEC...
create_environment() (
  # The packages must suit the cluster's oldest node, and not only this one.
  CONDA_OVERRIDE_ARCHSPEC=$(uname -m)
  export CONDA_OVERRIDE_ARCHSPEC CONDA_OVERRIDE_GLIBC=2.28 CONDA_OVERRIDE_CUDA=''
  export CONDA_PKGS_DIRS=${CONDA_PKGS_DIRS:-$CONDA_HOME/fetched/packages}
  unset PYTHONPATH PYTHONHOME
  if [[ ${installer##*/} == python* ]]; then
    "$installer" "$(pip_of "$installer")" install --quiet --disable-pip-version-check --no-user \
      --only-binary :all: --target "$CONDA_HOME/fetched/rattler" 'py-rattler>=0.15,<0.29' &&
      PYTHONPATH=$CONDA_HOME/fetched/rattler "$installer" cluster/create_environment.py "$channel" "$@"
  else
    MAMBA_ROOT_PREFIX=$CONDA_HOME/fetched "$installer" create --yes --quiet --override-channels \
      --channel "$channel" --prefix "$@"
  fi
)

# provide_environment PREFIX SIZE SPEC...
# An environment cannot be moved, so its path is part of the stamp that marks it as whole.
provide_environment() {
  local prefix=$1 size=$2 wanted glibc
  shift 2
  wanted=$(printf '%s\n' "$prefix" "$@")
  [[ $(cat "$prefix/laplearn.stamp" 2>/dev/null) != "$wanted" ]] || return 0
  glibc=$(getconf GNU_LIBC_VERSION 2>/dev/null) || glibc=none
  [[ $glibc == glibc\ 2.* && $(cut -d. -f2 <<<"$glibc") -ge 28 ]] ||
    fail "conda-forge's packages need glibc 2.28 or later, and this machine has $glibc; see docs/install.md"
  find_installer
  [[ ! -e $prefix/laplearn.stamp ]] ||
    say "the checkout has moved or its list of packages has changed, so the environment is made anew; install again what you added to it, as with ./run python"
  say "${installer##*/} will fetch $size from conda-forge, into ${prefix#"$root"/}"
  rm -rf "$prefix" "$CONDA_HOME/fetched"
  mkdir -p "$CONDA_HOME"
  if ! create_environment "$prefix" "$@" >"$CONDA_HOME/install.log" 2>&1; then
    cat "$CONDA_HOME/install.log" >&2
    fail "could not make the environment; it needs the network, which on a cluster means a login node"
  fi
  rm -rf "$CONDA_HOME/fetched"
  echo "$wanted" >"$prefix/laplearn.stamp"
}

# Makes the environment for `mpi` if need be, and sets this shell and `cmake_options` to use it.
enter_conda() {
  [[ $root =~ ^[[:alnum:]/._+@-]+$ ]] ||
    fail "conda's compilers cannot work in '$root'; move it to a path without spaces or punctuation"
  local specs
  mapfile -t specs < <(conda_specs "$mpi")
  prefix=$CONDA_HOME/$mpi
  provide_environment "$prefix" "a compiler, the libraries and Python (520 MB; 2.1 GB on disk)" "${specs[@]}"
  # What modules and other environments set would bring their own libraries in.
  unset CFLAGS CXXFLAGS CPPFLAGS LDFLAGS CPATH C_INCLUDE_PATH CPLUS_INCLUDE_PATH LIBRARY_PATH \
    LD_LIBRARY_PATH LD_RUN_PATH GCC_EXEC_PREFIX COMPILER_PATH PKG_CONFIG PKG_CONFIG_PATH PETSC_DIR \
    PETSC_ARCH SLEPC_DIR HDF5_ROOT HDF5_DIR MPI_HOME I_MPI_ROOT OPAL_PREFIX OMPI_CC OMPI_CXX MPICH_CC \
    MPICH_CXX BLA_VENDOR MKLROOT CMAKE_PREFIX_PATH CMAKE_TOOLCHAIN_FILE CMAKE_GENERATOR \
    PYTHONPATH PYTHONHOME
  export PATH=$prefix/bin:$PATH CC=$prefix/bin/gcc CXX=$prefix/bin/g++ PYTHONNOUSERSITE=1
  export PKG_CONFIG_LIBDIR=$prefix/lib/pkgconfig:$prefix/share/pkgconfig
  local kind sysroot=("$prefix"/*-conda-linux-gnu/sysroot)
  cmake_options=("-DCMAKE_PREFIX_PATH=$prefix" "-DCMAKE_FIND_ROOT_PATH=$prefix;${sysroot[0]}")
  for kind in INCLUDE LIBRARY PACKAGE; do cmake_options+=("-DCMAKE_FIND_ROOT_PATH_MODE_$kind=ONLY"); done
  # pip's builds read this.
  export CMAKE_ARGS=${cmake_options[*]}
}

# So that whoever has build/bin on PATH gets the launcher of laplearn's own MPI, and so do jobs.
offer_launcher() {
  mkdir -p build/bin
  printf '#!/bin/sh\nexec %s "$@"\n' "$prefix/bin/mpirun" >build/bin/mpirun
  chmod +x build/bin/mpirun
}
