# Each target installs what it lacks, and needs nothing but Debian 12 with Rust.

export CARGO_TARGET_DIR ?= $(CURDIR)/target
DEBUG := $(CARGO_TARGET_DIR)/debug/swathe
RELEASE := $(CARGO_TARGET_DIR)/release/swathe
TOOLS := $(CARGO_TARGET_DIR)/python/tools
JUDGES := $(CARGO_TARGET_DIR)/python/judges
BIOME := npx --yes @biomejs/biome@2.6.11
# The reference fields, and the independent judges of a plan, for `make bench` and `make sitl`.
SHARED ?= ../shared
export PYTHONDONTWRITEBYTECODE := 1

.PHONY: demo test test-console test-package test-reference lint sitl bench deb debug release compilers gdal python tools judges
.NOTPARALLEL:

demo: debug gdal
	config/example/demo.sh "$(DEBUG)"

# The tests of the daemon mostly wait for it, so more of them run at once than there are cores.
test: compilers gdal tools
	.ci/need libfaketime lua5.3 systemd
	lua5.3 tests/aircraft/test_script.lua
	cargo test --locked -- --test-threads 8
	cargo test --locked --test daemon -- --ignored $$(unshare --map-root-user --mount true || echo --skip a_disk_that_fills)
	SWATHE="$(DEBUG)" "$(TOOLS)/bin/pytest" sitl -m "not firmware"

test-console: debug tools
	.ci/need chromium fonts-dejavu-core
	SWATHE="$(DEBUG)" "$(TOOLS)/bin/pytest" -p no:cacheprovider tests/browser

test-package: debug gdal tools
	.ci/need dpkg-dev iproute2 systemd
	SWATHE="$(DEBUG)" "$(TOOLS)/bin/pytest" -ra -p no:cacheprovider tests/package

# Real files of other programs, which are not ours to ship, and the largest inputs that are allowed.
test-reference: compilers gdal
	SWATHE_REFERENCE_DATA="$(abspath $(SHARED))/data" cargo test --locked --test formats -- --ignored

lint: compilers tools
	.ci/need lua-check shellcheck $(if $(shell command -v npx),,npm)
	cargo fmt --check
	cargo clippy --locked --all-targets -- --deny warnings
	git grep -lE '^#!.*\b(ba)?sh$$' | xargs shellcheck
	luacheck --quiet config/aircraft tests/aircraft
	"$(TOOLS)/bin/ruff" check --no-cache
	"$(TOOLS)/bin/ruff" format --no-cache --check
	"$(TOOLS)/bin/mypy" --cache-dir "$(TOOLS)/mypy" benches
	"$(TOOLS)/bin/mypy" --cache-dir "$(TOOLS)/mypy" sitl/harness
	$(BIOME) ci --error-on-warnings

sitl: debug tools $(if $(wildcard $(SHARED)/tools),judges)
	.ci/need iproute2
	SWATHE="$(DEBUG)" SHARED="$(SHARED)" JUDGE_PYTHON="$(JUDGES)/bin/python" "$(TOOLS)/bin/pytest" sitl -m firmware

# All three run, even if one misses a target. Without the reference folder, the first says what it left out.
ifneq ($(wildcard $(SHARED)/tools),)
bench: judges
bench: PLANNING = "$(JUDGES)/bin/python" benches/planning.py --shared "$(SHARED)"
else
bench: PLANNING = "$(TOOLS)/bin/python" benches/planning.py
endif
bench: release tools
	status=0; \
	$(PLANNING) --swathe "$(RELEASE)" || status=1; \
	"$(TOOLS)/bin/python" benches/link.py --swathe "$(RELEASE)" || status=1; \
	"$(TOOLS)/bin/python" benches/idle.py --swathe "$(RELEASE)" || status=1; \
	exit $$status

deb: release
	.ci/need dpkg-dev
	systemd/debian/build "$(RELEASE)" "$(CARGO_TARGET_DIR)/debian"

# With the tests' features, so that the demo and the tests share one build of the dependencies.
debug: compilers
	cargo build --locked --bins --test daemon

release: compilers
	cargo build --locked --release

# PROJ is built from source, and its database with the sqlite3 program.
compilers:
	.ci/need build-essential cmake pkg-config sqlite3

# It reads the formats that swathe has no reader for.
gdal:
	.ci/need gdal-bin

python:
	.ci/need python3-venv

tools: python
	[ -x "$(TOOLS)/bin/pip" ] || python3 -m venv "$(TOOLS)"
	"$(TOOLS)/bin/pip" install --quiet -r .ci/requirements.txt

judges: python
	[ -x "$(JUDGES)/bin/pip" ] || python3 -m venv "$(JUDGES)"
	"$(JUDGES)/bin/pip" install --quiet -r "$(SHARED)/tools/requirements.txt"
