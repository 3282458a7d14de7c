PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
READY := $(VENV)/ready
STAGE := build/staged

.PHONY: demo test test-system test-thorough test-slow lint environment

demo: $(READY)
	$(BIN)/lpdual verify tanner-155 --target ecp5 -o build/tanner-155
	$(BIN)/lpdual synth tanner-155 --target ecp5 --device ecp5-25k -o build/tanner-155
	@echo
	@echo "Verilog: build/tanner-155/lpdual_decoder.v"
	@echo "Report:  build/tanner-155/report.html"

test: $(READY)
	$(BIN)/pytest -n 2

# Needs iverilog and chromium on PATH.
test-system: $(READY)
	$(BIN)/pytest -n 2 -m "system and not thorough and not slow"

# These two need iverilog on PATH.
test-thorough: $(READY)
	$(BIN)/pytest -n 2 -m "thorough and not slow"

test-slow: $(READY)
	$(BIN)/pytest -n 2 -m slow

# mypy and import-linter cannot follow the folder mapping of pyproject.toml, so they read a copy
# laid out as installed.
lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	rm -rf $(STAGE) && mkdir -p $(STAGE)
	cp -r lpdual $(STAGE) && cp -r golden_model hdl sim synth $(STAGE)/lpdual
	cd $(STAGE) && "$(CURDIR)/$(BIN)/lint-imports" --config ../../pyproject.toml --no-cache --no-logo
	cd $(STAGE) && "$(CURDIR)/$(BIN)/mypy" --config-file ../../pyproject.toml --cache-dir ../../.mypy_cache lpdual

environment: $(READY)

$(READY): pyproject.toml constraints.txt
	$(PYTHON) -m venv $(VENV)
	@echo "Installing lpdual and its tools into $(VENV); this takes a few minutes, once."
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt -e '.[cluster,synth,test]'
	touch $@
