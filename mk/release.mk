# `make test-release` builds the package, the tarball and downline-apply for three processors, and
# uses them. It takes what `make deps-ci` installs, and is too slow for `make test`.

CROSS_TARGETS := aarch64-linux-gnu arm-linux-gnueabihf

.PHONY: test-release release-files
apply-static-for-%:
	@$(MAKE) --no-print-directory apply-static BUILD=$(BUILD)/$* CC='clang --target=$*' \
	    CFLAGS=-O2 LDFLAGS=-fuse-ld=lld

release-files: installed-files dist apply-static $(CROSS_TARGETS:%=apply-static-for-%) \
    $$(SAMPLE_FILES)

test-release:
	@$(MAKE) $(PARALLEL) release-files
	@$(MAKE) --no-print-directory deb
	@BUILD='$(abspath $(BUILD))' VERSION=$(VERSION) tests/run $(wildcard tests/release/check_*.sh)
