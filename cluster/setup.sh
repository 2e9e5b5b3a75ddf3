# shellcheck shell=bash
# For ./run: chooses where the libraries come from, and configures build/ with them. The routes are
# tried in this order: the system's own, Debian's packages, and a conda-forge environment.

# shellcheck source=cluster/conda.sh
source cluster/conda.sh

BUILD_PACKAGES=(g++ make cmake pkg-config libopenmpi-dev openmpi-bin libpetsc-real-dev
  libslepc-real-dev libhdf5-openmpi-dev libopenblas-dev libeigen3-dev libcli11-dev libfmt-dev
  nlohmann-json3-dev libhwy-dev libmatio-dev libnetcdf-dev libzip-dev liblzf-dev zlib1g-dev)
PYTHON_PACKAGES=(python3 python3-dev python3-venv)
TEST_PACKAGES=(libgtest-dev ccache)
route=${LAPLEARN_SETUP:-} mpi=${LAPLEARN_MPI:-} prefix='' venv=$root/.venv cmake_options=()

say() { echo "run: $*" >&2; }
fail() { say "$@"; exit 1; }

# Never asks for a password.
as_root() {
  if [[ $(id -u) == 0 ]]; then "$@"; else sudo -n "$@"; fi
}
can_be_root() { as_root true 2>/dev/null; }

# Fails if any of Debian's packages is missing afterwards.
install_packages() {
  type -P apt-get dpkg-query >/dev/null || return
  local package missing=()
  for package in "$@"; do
    [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] ||
      missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  [[ ${LAPLEARN_SETUP:-} != system ]] && can_be_root || return
  say "apt-get will fetch ${missing[*]}"
  as_root apt-get update -qq || :
  as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends \
    "${missing[@]}" >/dev/null
}

# CMake's words go to build/configure.log.
configure() {
  mkdir -p build
  cmake -S . -B build --log-level=NOTICE ${cmake_options[@]+"${cmake_options[@]}"} "$@" \
    >build/configure.log 2>&1
}

forget_build() { rm -rf build/CMakeCache.txt build/CMakeFiles build/bin/mpirun build/route; }

# Sets `lacking` to what the system lacks for these options of CMake's. Stops on any other fault.
examine_system() {
  lacking='CMake 3.20 or later'
  [[ $(cmake --version 2>/dev/null) =~ version\ ([0-9]+)\.([0-9]+) ]] || return 0
  ((BASH_REMATCH[1] * 100 + BASH_REMATCH[2] >= 320)) || return 0
  lacking=''
  configure "$@" && return
  # What an earlier build found may have gone since.
  forget_build
  configure "$@" && return
  forget_build
  lacking=$(sed -n '/laplearn cannot find/,/On Debian/s/^     *//p' build/configure.log | paste -sd, | sed 's/,/, /g')
  if grep -Eq 'CMAKE_(C|CXX)_COMPILER|CMAKE_MAKE_PROGRAM|not able to compile' build/configure.log; then
    lacking=${lacking:-a compiler or make}
  fi
  [[ -z $lacking ]] || return 0
  cat build/configure.log >&2
  fail "CMake failed; if the system's libraries are at fault, LAPLEARN_SETUP=conda does without them"
}

system_python_serves() {
  python3 - 2>/dev/null <<'END'
import ensurepip, os, sys, sysconfig
assert sys.version_info >= (3, 10) and os.path.exists(sysconfig.get_path("include") + "/Python.h")
END
}

# PETSc's package brings Debian's reference BLAS, which would be tens of times slower.
has_reference_blas() {
  grep -qs '^BLAS_blas_LIBRARY:FILEPATH=/usr/lib' build/CMakeCache.txt
}

# Succeeds if the system has the libraries, or Debian's packages bring them. Those are installed
# only if CMake misses something, so libraries from modules are left alone.
use_system() {
  local need=$1 chosen="the system's libraries, which CMake has found"
  shift
  [[ $need == build ]] || system_python_serves || install_packages "${PYTHON_PACKAGES[@]}" || :
  [[ $need != tests ]] || install_packages "${TEST_PACKAGES[@]}" || :
  lacking=''
  [[ $route == debian ]] || examine_system "$@"
  if [[ $route == debian || -n $lacking ]] || has_reference_blas; then
    if [[ $route != system ]] && install_packages "${BUILD_PACKAGES[@]}"; then
      chosen="Debian's packages"
      has_reference_blas && forget_build
      examine_system "$@"
    elif [[ $route == debian ]]; then
      fail "cannot install Debian's packages, which takes root or sudo without a password"
    fi
  fi
  [[ $need == build ]] || system_python_serves ||
    lacking+="${lacking:+, }Python 3.10 or later with its headers and venv"
  [[ -z $lacking ]] || return
  say "using $chosen"
  ! has_reference_blas ||
    say "that BLAS may be the reference one, which is tens of times slower; 'laplearn check' tells, and LAPLEARN_SETUP=conda brings OpenBLAS"
}

# choose_route NEED [CMAKE OPTION...], where NEED is build, python or tests. A build stays with
# conda once it has gone there, unless a setting says otherwise.
choose_route() {
  local last
  last=$(cat build/route 2>/dev/null) || :
  [[ $route =~ ^(system|debian|conda|)$ ]] || fail "LAPLEARN_SETUP is '$route', but must be system, debian or conda"
  [[ $mpi =~ ^(openmpi|mpich|)$ ]] || fail "LAPLEARN_MPI is '$mpi', but must be openmpi or mpich"
  [[ -z $mpi || ${route:=conda} == conda ]] || fail "LAPLEARN_MPI is for LAPLEARN_SETUP=conda only"
  [[ -z $last ]] || : "${route:=conda}" "${mpi:=$last}"
  if [[ $route != conda ]]; then
    [[ -z $last ]] || forget_build
    use_system "$@" && route=system && return
    [[ -z $route ]] || fail "the system lacks $lacking; see docs/install.md"
    say "the system lacks $lacking, and Debian's packages cannot supply that here"
    [[ -n $last || ! -e build/bin/laplearn ]] ||
      say "this replaces the build with the system's libraries, which 'LAPLEARN_SETUP=system ./run build' brings back"
  fi
  route=conda mpi=${mpi:-openmpi}
  say "using a conda-forge environment with $mpi, which needs no root"
  enter_conda
  venv=$prefix/venv
  # CMake remembers the paths and versions of an environment that has been made anew.
  [[ $last == "$mpi" && ! $prefix/laplearn.stamp -nt build/route ]] || forget_build
  offer_launcher
  echo "$mpi" >build/route
}

# Installs one of pyproject.toml's dependency groups into `venv`, unless it is there. On the conda
# route, that also sees the environment's own packages.
use_python() {
  local stamp=$venv/$1.stamp
  if ! cmp -s pyproject.toml "$stamp"; then
    [[ -x $venv/bin/pip ]] || python3 -m venv ${prefix:+--system-site-packages} "$venv"
    say "pip will fetch the Python packages for $1, into ${venv#"$root"/}"
    "$venv/bin/pip" install -q 'pip>=25.1'
    "$venv/bin/pip" install -q --no-compile --group "$1"
    cp pyproject.toml "$stamp"
  fi
  export PATH=$venv/bin:$PATH
}

# Prints a script for `cmake -C` with the compilers and libraries that build/ uses, and the options
# that the user gave it, so that pip's build gets the same.
choices_of_build() {
  sed -E -n -e '/^(Python_|nanobind_|LAPLEARN_)/d' \
    -e 's/^(\w+:UNINITIALIZED|\w+_DIR:PATH|\w+_COMPILER:\w+)=(.+)/\1 [=[\2]=]/' \
    -e 's/^(\w+):\w+ (.*)/set(\1 \2 CACHE STRING "")/p' build/CMakeCache.txt
}

# Other versions of clang-format would lay the code out differently.
use_linters() {
  local specs
  type -P clang-format-14 shellcheck >/dev/null && return
  install_packages clang-format-14 shellcheck && return
  mapfile -t specs < <(conda_specs openmpi | grep -E '^(clang-format|shellcheck)')
  provide_environment "$CONDA_HOME/linters" "clang-format and ShellCheck (70 MB)" "${specs[@]}"
  export PATH=$PATH:$CONDA_HOME/linters/bin
}
