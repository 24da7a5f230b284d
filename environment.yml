# For Binder and for conda users: a thin wrapper around the pip install. Not yet solved with conda.
name: pinchlib
channels: [conda-forge]
dependencies:
  - python=3.11
  - pip
  - pip:
      - -c constraints.txt
      - -e .[lab]
