# Files of the tree that the build writes, each on request.

.PHONY: docs golden
docs: all
	tools/stage-reference.sh $(BUILD)/downline >$(BUILD)/stages.md
	cp $(BUILD)/stages.md docs/stages.md

golden: all $$(SAMPLE_PROGRAMS) $$(GENERATED_PROGRAMS) $$(DOS_PROGRAMS)
	BUILD='$(abspath $(BUILD))' tests/golden/add-missing.sh
