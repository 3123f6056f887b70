# `make bench` runs the shipped grids, and whatever other makefiles add to BENCH_TARGETS.
# Its samples, pages and plots go to $(BUILD)/bench.

BENCH_TARGETS += bench-grids bench-peers

# A report names the flags, since they move its figures.
$(call objects,framework/bench/report/environment.c): \
    ALL_CPPFLAGS += -DCOMPILER_FLAGS='"$(subst ',,$(subst ",,$(subst \,,$(CFLAGS))))"'

IDLE_PLUGIN := $(BUILD)/tests/bench/idle.so
TEST_NEEDS += $(IDLE_PLUGIN)

$(IDLE_PLUGIN): $(call objects,tests/bench/idle_plugin.c)
	$(link) -shared

$(BUILD)/tests/bench/processor_clock.so: $(call objects,tests/bench/processor_clock.c)
	$(link) -shared

$(BUILD)/tests/bench/runner_cost: $(call objects,tests/bench/runner_cost.c) $(INTERNAL_ARCHIVE) \
    $(SHARED_ARCHIVE)
	$(link) $(LIBRARY_LIBS)

$(BUILD)/bench/samples: tests/bench/make_samples.sh
	$< $@ && touch $@

.PHONY: bench bench-grids bench-peers

# One after another, even with -j, so that none disturbs another's times.
bench: all
	@set -e; for target in $(BENCH_TARGETS); do $(MAKE) --no-print-directory $$target; done

bench-grids: all $(BUILD)/bench/samples
	@BUILD='$(abspath $(BUILD))' tests/bench/grids.sh

bench-peers: all $(BUILD)/bench/samples $(IDLE_PLUGIN) $(BUILD)/tests/bench/runner_cost \
    $(BUILD)/tests/bench/processor_clock.so
	@BUILD='$(abspath $(BUILD))' tests/bench/codec_peers.sh
	@$(BUILD)/tests/bench/runner_cost $(abspath $(IDLE_PLUGIN))
