# The conda package, with the command, laplearn-submit and the Python package. `./run package`
# builds it with rattler-build, for the values in variants.yaml.
package:
  name: laplearn
  version: 0.1.0

source:
  path: ..

build:
  string: ${{ mpi }}_py${{ python | version_to_buildstring }}h${{ hash }}_0
  script: |
    export CMAKE_BUILD_PARALLEL_LEVEL=$((CPU_COUNT < 8 ? CPU_COUNT : 8)) CMAKE_GENERATOR="Unix Makefiles"
    # The compilers' activation puts the options for CMake in CMAKE_ARGS, which pip's build reads.
    # The path of mpiexec is not compiled in, so -j takes the one beside the program.
    export CMAKE_ARGS="$CMAKE_ARGS -DMPIEXEC_EXECUTABLE="
    $PYTHON -m pip install --no-deps --no-build-isolation --verbose .

requirements:
  build:
    - ${{ compiler('c') }}
    - ${{ compiler('cxx') }}
    - ${{ stdlib('c') }}
    - cmake >=3.20
    - make
    - pkg-config
  host:
    - ${{ mpi }}
    - petsc >=3.22 *real*
    - slepc >=3.22 *real*
    - hdf5 >=1.14 mpi_${{ mpi }}_*
    - libblas >=3.9 *openblas
    - liblapack >=3.9
    - libhwy >=1.2
    - eigen >=3.4
    - fmt >=10
    - nlohmann_json >=3.11
    - cli11 >=2.4
    - zlib
    - libiconv
    - libmatio
    - libnetcdf
    - libzip
    - liblzf
    - python
    - pip
    - nanobind >=2.5
    - scikit-build-core >=0.11
  run:
    - python
    - numpy >=1.23
    - scipy >=1.9
    - pandas >=1.5
    - matplotlib-base >=3.6

tests:
  - script:
      - laplearn generate --vertices 500 --signals 300 -o signals.h5
      - laplearn learn signals.h5 -o graph.h5 -j 2
      - laplearn evaluate graph.h5 --truth signals.h5 | grep -E '^f_measure +0[.][7-9]'
      - laplearn export graph.h5 -o graph.mat
      - laplearn-submit --dry-run learn signals.h5 -o graph.h5 | grep -q "program=$PREFIX/bin/laplearn"
      - |
        python - <<'END'
        import laplearn
        result = laplearn.learn("signals.h5", n_jobs=2)
        assert laplearn.evaluate(result, laplearn.load("graph.h5"))["f_measure"] > 0.99
        END

about:
  summary: Learn a graph from signals measured on its vertices
  license: BSD-3-Clause
  license_file: LICENSE
