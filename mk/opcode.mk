# `make bench-opcode [FILES='PROGRAM...'] [SETTINGS='KEY=VALUE,... ...']` holds opcode against xz.

BENCH_TARGETS += bench-opcode

.PHONY: bench-opcode
bench-opcode: all
	@BUILD='$(abspath $(BUILD))' tests/bench/opcode_peers.sh \
	    $(or $(FILES),/bin/bash $(shell $(CC) -print-file-name=libc.so.6))
