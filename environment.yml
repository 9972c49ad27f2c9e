# In a checkout: conda env create && conda activate pba && pba book
name: pba
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.12
  # conda supplies the compiled libraries, nlopt among them.
  - matplotlib-base>=3.10
  - nlopt>=2.9
  - numpy>=2.0.2
  - pandas>=2.2.2
  - scipy>=1.15.3
  - pip
  - pip:
      - -e .[lab,test]
