format: jb-book
root: book/index
parts:
  - caption: The method
    chapters:
      - file: book/method/pboxes
      - file: book/method/when
      - file: book/method/formulas
      - file: book/method/slicing
      - file: book/method/propagation
      - file: book/method/psa
      - file: book/method/rules
  - caption: The paper, reproduced
    chapters:
      - file: book/paper/four_state
      - file: book/paper/knee
      - file: book/paper/scorecard
      - file: book/paper/errata
  - caption: Beyond the paper
    chapters:
      - file: book/beyond/sharp
      - file: book/beyond/decision
      - file: book/beyond/dependence
      - file: book/beyond/groups
      - file: book/beyond/next_study
      - file: book/beyond/cost
  - caption: Your own model
    chapters:
      - file: book/own/run
      - file: book/own/tables
      - file: book/own/excel_and_r
      - file: book/own/hip
      - file: book/own/sick_sicker
  - caption: Reference
    chapters:
      - file: book/reference/glossary
      - file: book/reference/limits
      - file: book/reference/api
      - file: book/reference/results_format
      - file: book/reference/build
      - file: book/reference/references
