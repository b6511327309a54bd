CARGO ?= cargo
BINARY := target/release/caoscrawler

.PHONY: build example test lint

build:
	$(CARGO) build --release --locked

example: build
	$(BINARY) crawl --cfood cfoods/lab-folders/cfood.yml cfoods/lab-folders/data

test:
	$(CARGO) test --workspace --locked

lint:
	$(CARGO) fmt --all --check
	$(CARGO) clippy --workspace --all-targets --locked -- -D warnings
	RUSTDOCFLAGS="-D warnings" $(CARGO) doc --workspace --no-deps --locked
