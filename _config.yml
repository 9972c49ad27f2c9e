title: Probability bounds analysis for health-economic models
author: the pba contributors
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [_build, .venv*, "**.ipynb_checkpoints"]
bibtex_bibfiles: [book/references.bib]

execute:
  execute_notebooks: "off" # `pba book` has papermill run them first.
  stderr_output: error

parse:
  myst_enable_extensions: [amsmath, colon_fence, deflist, dollarmath]

# `pba book` fills in these two addresses when it knows the repository.
repository:
  url: ""
launch_buttons:
  notebook_interface: jupyterlab
  binderhub_url: ""

sphinx:
  recursive_update: true # Or the theme's options below would replace the buttons.
  extra_extensions:
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
    - sphinx-mathjax-offline
  config:
    autodoc_member_order: bysource
    autodoc_typehints: none
    bibtex_reference_style: author_year
    default_role: code
    html_static_path: [book/_static]
    html_css_files: [book.css]
    html_js_files: [play.js]
    napoleon_attr_annotations: false
    napoleon_use_ivar: true
    nb_code_prompt_show: Show the code
    nb_code_prompt_hide: Hide the code
    nb_merge_streams: true
    html_theme_options:
      navbar_persistent: []
      home_page_in_toc: true
