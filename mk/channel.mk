# The channel's benchmarks, and what its fuzz target needs. The CRC's peer is ISA-L (libisal-dev).

BENCH_TARGETS += bench-channel
CHANNEL_BENCHES := $(BUILD)/tests/bench/crc_speed $(BUILD)/tests/bench/line_goodput

$(CHANNEL_BENCHES): $(BUILD)/%: $(BUILD)/obj/%.o \
    $(call objects,tests/transfer/delivery.c tests/transfer/simulation.c) \
    $(call objects,$(wildcard tests/support/*.c)) $(INTERNAL_ARCHIVE) $(SHARED_ARCHIVE)
	$(link) $(LIBRARY_LIBS) -lcmocka -lisal

.PHONY: bench-channel
bench-channel: all $(CHANNEL_BENCHES)
	@set -e; for program in $(CHANNEL_BENCHES); do $$program; done

$(BUILD)/fuzz_link: $(call objects,plugins/link/frame.c)
