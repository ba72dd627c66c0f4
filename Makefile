# Each target sets up what it needs under .workspace/. ROS traffic stays on loopback, in its own domain.
IN_WORKSPACE = ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST ROS_DOMAIN_ID=$(DOMAIN) tools/with-ros
DOMAIN ?= $(shell echo $$(( 30 + $$$$ % 60 )))
# With no ROS sourced: jazzy or kilted.
DISTRO ?= jazzy
export LMB_TRACKER_DISTRO = $(DISTRO)
# Node tests mostly wait, so there are two workers a core. WORKERS=0 runs one test at a time.
WORKERS ?= $(shell echo $$(( $$(nproc) > 6 ? 12 : 2 * $$(nproc) )))
PYTEST = python -m pytest --numprocesses $(WORKERS) --maxschedchunk 4
HUMBLE = .workspace/humble
HUMBLE_PYTHON ?= python3.10

.PHONY: demo test quick humble bench bench-autoferry bench-demo bench-laser bench-laws bench-real bench-live figures soak docs

demo:
	$(IN_WORKSPACE) python tools/demo.py

test:
	$(IN_WORKSPACE) ruff check .
	$(IN_WORKSPACE) ruff format --check .
	$(IN_WORKSPACE) mypy
	$(IN_WORKSPACE) $(PYTEST)

# For everyday work: the laws and the core's own tests, but for those marked slow.
quick:
	$(IN_WORKSPACE) ruff check .
	$(IN_WORKSPACE) $(PYTEST) -q -m "not slow" \
		$(addprefix test/,laws library models parameters kernels filters tracking fusion)

# The kernels and the filters on Humble's Python, Cython 0.29, NumPy and SciPy. It needs no ROS.
humble:
	$(HUMBLE_PYTHON) -m venv $(HUMBLE)
	touch .workspace/COLCON_IGNORE
	$(HUMBLE)/bin/python -m pip install -q -r tools/requirements-humble.txt
	LMB_TRACKER_C_DIR=$(HUMBLE)/c $(HUMBLE)/bin/python setup.py -q build_ext --build-lib $(HUMBLE)/built --build-temp $(HUMBLE)/objects
	PYTHONPATH=$(HUMBLE)/built $(HUMBLE)/bin/python -m pytest -q -m "not slow" \
		test/kernels test/library test/models test/filters test/tracking/test_tracker.py test/cli/test_commands.py

bench:
	tools/with-peers python benchmarks/speed.py
	tools/with-peers python benchmarks/scaling.py
	tools/with-peers python benchmarks/accuracy.py

bench-autoferry:
	$(IN_WORKSPACE) python benchmarks/autoferry.py

bench-demo:
	$(IN_WORKSPACE) python benchmarks/demo.py

bench-laser:
	$(IN_WORKSPACE) python benchmarks/laser.py

bench-laws:
	$(IN_WORKSPACE) python benchmarks/laws.py

bench-real:
	tools/with-real-data python benchmarks/real_data/run.py

bench-live:
	$(IN_WORKSPACE) python benchmarks/live.py
	$(IN_WORKSPACE) python benchmarks/distributed.py

figures:
	$(IN_WORKSPACE) python benchmarks/paper_figures.py

soak:
	$(IN_WORKSPACE) python benchmarks/soak.py

docs:
	$(IN_WORKSPACE) python -c "from lmb_tracker.parameters.reference import reference_page; print(reference_page(), end='')" > docs/parameters.md
