# `make bench-opcode [PROGRAMS='FILE...'] [SETTINGS='KEY=VALUE...']` holds opcode against xz.

PROGRAMS ?= /bin/bash $(shell $(CC) -print-file-name=libc.so.6)
BENCH_TARGETS += bench-opcode

.PHONY: bench-opcode
bench-opcode: all
	@BUILD='$(abspath $(BUILD))' tests/bench/opcode_peers.sh $(PROGRAMS)
