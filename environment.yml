# A thin wrapper around the pip install. It has not been solved with conda.
name: pinchlib
channels: [conda-forge]
dependencies:
  - python=3.11
  - pip
  - pip:
      - -c constraints.txt
      - -e .[book]
