# make.py does the work, so that the same tasks run where there is no make.
PYTHON ?= python3

.PHONY: book test lab lowest newest bench

book test lab lowest newest bench:
	$(PYTHON) make.py $@
