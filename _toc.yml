format: jb-book
root: book/index
parts:
  - caption: The paper, step by step
    numbered: 1
    chapters:
      - file: notebooks/01_channel
      - file: notebooks/02_isi
      - file: notebooks/03_numerology
      - file: notebooks/04_allocation
      - file: notebooks/05_rate_vs_antennas
      - file: notebooks/06_rate_vs_power
  - caption: Testing it, and going further
    numbered: 1
    chapters:
      - file: notebooks/07_optimality
      - file: notebooks/08_claims
      - file: notebooks/09_your_room
      - file: notebooks/10_placement
      - file: notebooks/11_real_room
      - file: notebooks/12_switching
      - file: notebooks/13_more_guides
  - caption: Reference
    chapters:
      - file: book/one_page
      - file: book/glossary
      - file: book/assumptions
      - file: book/equations
      - file: book/room
      - file: book/parameters
      - file: book/running
      - file: book/your_code
      - file: book/files
      - file: book/api
      - file: book/performance
      - file: book/versions
      - file: book/contributing
      - file: book/bibliography
