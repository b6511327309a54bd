CARGO ?= cargo
# The HDF5 library is built with cmake, which is fetched if it is absent or too old.
WITH_CMAKE := CMAKE=$$(scripts/find-cmake) && export CMAKE &&

.PHONY: bench build install example test lint semver wheel

build:
	$(WITH_CMAKE) $(CARGO) build --release --locked

install:
	$(WITH_CMAKE) $(CARGO) install --locked --path crates/cli

# It is not optimised, so the build takes a fraction of the time, and `make test` can use it too.
example:
	$(WITH_CMAKE) $(CARGO) build --locked
	target/debug/caoscrawler crawl --cfood cfoods/lab-folders/cfood.yml cfoods/lab-folders/data

test:
	$(WITH_CMAKE) $(CARGO) test --workspace --locked

lint:
	$(CARGO) fmt --all --check
	$(WITH_CMAKE) $(CARGO) clippy --workspace --all-targets --locked -- -D warnings
	$(WITH_CMAKE) RUSTDOCFLAGS="-D warnings" $(CARGO) doc --workspace --no-deps --locked

semver:
	$(WITH_CMAKE) scripts/check-semver

bench: build
	$(CARGO) build --release --locked --package caoscrawler-stand-in
	scripts/bench/run

wheel:
	scripts/build-wheel
