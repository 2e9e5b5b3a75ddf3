# shellcheck shell=bash
# For ./run: the linters, and the suites of tests.

FULL_PACKAGES=(clang clang-tidy git dpkg-dev file)
SLURM_PACKAGES=(slurmctld slurmd slurm-client munge libpmix-dev iproute2 util-linux)
ARM_PACKAGES=(g++-aarch64-linux-gnu qemu-user googletest)
# What a conda build with MPICH must pass: all that touches MPI, HDF5 or the set-up.
CONDA_TESTS=(tests/cli/test_{check,checkpoint,file_systems,formats,jobs,learn,libraries,old_files}.py
  tests/python/test_{api,n_jobs,open_files}.py tests/install/test_conda_build.py)
first_path=$PATH
copy=
tidying=

# A suite that fails leaves no copy behind, and no clang-tidy running.
clean_up() {
  [[ -z $tidying ]] || kill -- "-$tidying" 2>/dev/null || :
  [[ -z $copy ]] || rm -rf "$copy"
}

build_for_tests() {
  # Without its cache of bytecode, Python would compile SciPy anew for each test that starts it.
  unset PYTHONDONTWRITEBYTECODE
  choose_route tests -DLAPLEARN_TESTS=ON
  use_python test
  # The tests of pip's builds compile the library twice more, which ccache makes nearly free.
  local cache
  cache=$(type -P ccache) || :
  export CMAKE_CXX_COMPILER_LAUNCHER=$cache CCACHE_BASEDIR=$root CCACHE_NOHASHDIR=1
  build -DLAPLEARN_TESTS=ON -DLAPLEARN_PYTHON=ON -DLAPLEARN_WERROR=ON -DLAPLEARN_ASSERTS=ON \
    "-DCMAKE_CXX_COMPILER_LAUNCHER=$cache" "-DPython_EXECUTABLE=$venv/bin/python"
}

lint() {
  use_linters
  find src include tests bench -name '*.[ch]pp' -print0 | xargs -0 clang-format-14 --dry-run --Werror
  shellcheck -x -e SC2154 run .ci/run cluster/laplearn-submit cluster/*.sh tests/*.sh tests/cluster/*.sh
  ruff check .
  ruff format --check .
  mypy
}

# At the lowest priority, so that it can run beside the tests on the cores that they leave idle.
tidy() {
  if [[ $route == conda ]] || ! { type -P clang-tidy >/dev/null || install_packages clang-tidy; }; then
    left_out "clang-tidy, which needs the system's libraries and its own clang-tidy"
    return
  fi
  local tidy=(nice -n 19 clang-tidy -p build --quiet --config-file=.clang-tidy
    --extra-arg=-Wno-unknown-warning-option)
  # Each entry is a whole folder as one file, and the header filter takes in its parts.
  python - <<'END' | xargs -0 -n 1 -P "$jobs" "${tidy[@]}"
import json
files = {entry["file"] for entry in json.load(open("build/compile_commands.json"))}
print(*sorted(file for file in files if "nanobind" not in file), sep="\0", end="")
END
}

# A part that this machine cannot run. In CI that is a failure.
left_out() {
  say "left out: $*"
  [[ -z ${CI:-} ]]
}

# Most of a test's time goes on starting programs, so several run at once.
run_pytest() {
  local_mpi
  pytest --numprocesses $((jobs < 4 ? jobs : 4)) --dist worksteal "$@"
}

test_quickly() {
  build_for_tests
  lint
  ctest --test-dir build --output-on-failure --exclude-regex 'tests_3_ranks|11_ranks'
  run_pytest -m 'not slow' "$@"
}

# Runs a command in the copy, as nobody if this is root.
in_conda_copy() (
  local user=()
  ((EUID != 0)) || user=(setpriv --reuid=nobody "--regid=$(id -g nobody)" --clear-groups env HOME=/)
  cd "$copy" || exit
  ${user[@]+"${user[@]}"} env -u LAPLEARN_SETUP -u CMAKE_CXX_COMPILER_LAUNCHER -u CCACHE_DIR "PATH=$first_path" \
    LAPLEARN_MPI=mpich "$@"
)

# Copies the checkout to `copy`, where ./run test takes conda-forge's route with Python alone.
test_conda_copy() {
  copy=$(mktemp -d)
  trap clean_up EXIT
  tar -c --exclude='./build*' --exclude=./dist --exclude='./.*cache' --exclude=./.git \
    --exclude=./.venv --exclude=./.conda . | tar -x -C "$copy"
  ((EUID != 0)) || chown -R nobody "$copy"
  chmod 755 "$copy"
  in_conda_copy LAPLEARN_CONDA="${LAPLEARN_CONDA:-python3}" ./run test -m '' "$@"
  in_conda_copy .conda/mpich/bin/ctest --test-dir build --output-on-failure --tests-regex tests_3_ranks
  in_conda_copy ./run demo
}

prepare_cluster() {
  can_be_root && { type -P slurmctld munged >/dev/null || install_packages "${SLURM_PACKAGES[@]}"; }
}

test_cluster() {
  as_root env "PATH=$PATH" "LAPLEARN_CONDA_COPY=$copy" tests/cluster/private_slurm.sh \
    pytest -p no:cacheprovider tests/cluster "$@"
}

# The sweep's kernels for NEON, under an emulator.
test_neon() {
  if [[ $(uname -m) == aarch64 ]]; then return; fi
  if [[ $route == conda ]] || ! install_packages "${ARM_PACKAGES[@]}"; then
    left_out "the kernels for NEON, which need Debian's cross-compiler and QEMU"
    return
  fi
  local gtest=/usr/src/googletest/googletest mpi_headers
  read -ra mpi_headers < <(pkg-config --cflags-only-I mpi)
  aarch64-linux-gnu-g++ -std=c++20 -O1 -fopenmp-simd -static -ffunction-sections -Wl,--gc-sections \
    -DHWY_COMPILE_ONLY_STATIC -DOMPI_SKIP_MPICXX -DMPICH_SKIP_MPICXX -idirafter /usr/include \
    -Isrc -Iinclude "-I$gtest" "-I$gtest/include" "${mpi_headers[@]}" -o build/neon_tests \
    "$gtest"/src/gtest{-all,_main}.cc src/sweep/{round_strip,rounding,screen,strip_filter}.cpp \
    tests/emulated/support.cpp tests/unit/strip_filter_test.cpp
  timeout 600 qemu-aarch64 build/neon_tests --gtest_brief=1
}

test_all() {
  local status=0 clustering
  install_packages "${FULL_PACKAGES[@]}" || :
  build_for_tests
  lint
  set -m # For a process group of its own.
  tidy </dev/null >build/tidy.log 2>&1 &
  tidying=$!
  set +m
  trap clean_up EXIT
  ctest --test-dir build --output-on-failure
  test_neon
  test_conda_copy "${CONDA_TESTS[@]}"
  # SLURM's tests mostly wait for its scheduler.
  if [[ $route != conda ]] && prepare_cluster; then
    test_cluster --quiet
  else
    left_out "the private SLURM, which needs root and Debian's packages"
  fi >build/cluster.log 2>&1 &
  clustering=$!
  run_pytest "$@" || status=$?
  wait "$clustering" || status=$?
  cat build/cluster.log
  wait "$tidying" || status=$?
  tidying=
  grep -v 'warnings\? generated' build/tidy.log || :
  return "$status"
}
