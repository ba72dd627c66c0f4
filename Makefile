# Each target sets up what it needs under .workspace/. ROS traffic stays on loopback, in its own domain.
IN_WORKSPACE = ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST ROS_DOMAIN_ID=$(DOMAIN) tools/with-ros
DOMAIN ?= $(shell echo $$(( 30 + $$$$ % 60 )))

.PHONY: demo test quick bench bench-autoferry bench-real bench-live figures soak docs

demo:
	$(IN_WORKSPACE) python tools/demo.py

test:
	$(IN_WORKSPACE) ruff check .
	$(IN_WORKSPACE) ruff format --check .
	$(IN_WORKSPACE) mypy
	$(IN_WORKSPACE) python -m pytest

# For everyday work: all but the nodes' tests and those marked slow.
quick:
	$(IN_WORKSPACE) ruff check .
	$(IN_WORKSPACE) python -m pytest -q --ignore test/ros -m "not slow"

bench:
	tools/with-peers python benchmarks/speed.py
	tools/with-peers python benchmarks/scaling.py
	tools/with-peers python benchmarks/accuracy.py

bench-autoferry:
	$(IN_WORKSPACE) python benchmarks/autoferry.py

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
