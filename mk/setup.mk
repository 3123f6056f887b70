# `make deps` and `make demo`: a fresh Debian machine's first steps.

BUILD_PACKAGES := gcc libc6-dev pkg-config libinih-dev libxxhash-dev libdivsufsort-dev nettle-dev \
    libsodium-dev libsqlite3-dev libfec-dev libzstd-dev liblzma-dev liblz4-dev
TEST_PACKAGES := libcmocka-dev libzydis-dev nasm openssl zstd xz-utils lz4 sqlite3 jq strace \
    clang lld
CI_PACKAGES := clang-format clang-tidy libclang-rt-dev llvm shellcheck mandoc git dpkg-dev \
    libisal-dev qemu-user libc6-dev-arm64-cross libgcc-12-dev-arm64-cross libc6-dev-armhf-cross \
    libgcc-12-dev-armhf-cross

.PHONY: deps deps-ci demo demo-programs

# The demo alone needs no test tools.
ONLY_DEMO := $(and $(filter demo,$(MAKECMDGOALS)),$(if $(filter test,$(MAKECMDGOALS)),,yes))
deps:
	@packaging/install-packages.sh $(BUILD_PACKAGES) $(if $(ONLY_DEMO),,$(TEST_PACKAGES))

deps-ci:
	@packaging/install-packages.sh $(BUILD_PACKAGES) $(TEST_PACKAGES) $(CI_PACKAGES)

# Even under -j, `deps` goes first.
demo test: | $(filter deps,$(MAKECMDGOALS))

$(BUILD)/demo/old $(BUILD)/demo/new: examples/demo/units.c
	$(call say,CC) mkdir -p $(@D) && $(CC) -O2 -s -DVERSION=$(if $(filter %/new,$@),2,1) $< -o $@

demo-programs: all $(BUILD)/demo/old $(BUILD)/demo/new

# The inner make also sees the libraries that `make deps demo` has just installed.
demo:
	@$(MAKE) $(PARALLEL) demo-programs
	@examples/demo/demo.sh $(BUILD)
