# make install, make uninstall   with PREFIX (/usr/local) and DESTDIR
# make deb, make dist            a Debian package and a source tarball, in $(BUILD)
#
# The folders below PREFIX are fixed: the programs find their files by them, wherever the tree is.

INSTALL ?= install
ROOT = $(DESTDIR)$(PREFIX)

# The conformance suite is installed where cmocka is there to build it.
AUTHOR_TOOLS := $(if $(call has_header,cmocka_pbc.h),$(CONFORMANCE))

$(BUILD)/downline.1: packaging/downline.1.in packaging/manual-page.sh $(PROGRAMS)
	$(call say,MAN) packaging/manual-page.sh $(BUILD)/downline <$< >$@

$(BUILD)/downline.pc: packaging/downline.pc.in framework/include/downline/downline.h
	$(call say,SED) mkdir -p $(@D) && sed 's/@VERSION@/$(VERSION)/' $< >$@

# The manual links to these.
SPECIFICATIONS := $(wildcard plugins/*/*.md plugins/*/*/*.md)

define newline


endef

# Calls $(1) with a mode, a folder below PREFIX, and the files that go there.
define installed_files
$(call $(1),755,bin,$(BUILD)/downline $(AUTHOR_TOOLS))
$(call $(1),755,libexec,$(filter %/downline-host,$(PROGRAMS)))
$(call $(1),644,lib,$(BUILD)/$(SHARED_LIBRARY) $(BUILD)/libdownline.a)
$(call $(1),644,lib/downline,$(PLUGINS:%=$(BUILD)/plugins/%.so))
$(call $(1),644,lib/pkgconfig,$(BUILD)/downline.pc)
$(call $(1),644,include/downline,$(wildcard framework/include/downline/*.h))
$(call $(1),644,share/downline,$(PIPELINES))
$(call $(1),644,share/doc/downline,README.md CONTRIBUTING.md LICENSE)
$(call $(1),644,share/doc/downline/docs,$(wildcard docs/*.*))
$(foreach page,$(SPECIFICATIONS),$(call $(1),644,share/doc/downline/$(dir $(page)),$(page))$(newline))
$(call $(1),644,share/man/man1,$(BUILD)/downline.1)
$(call $(1),644,share/man/man5,packaging/downline.ini.5)
$(call $(1),644,share/bash-completion/completions,packaging/completion/downline)
endef
copy_files = $(if $(strip $(3)),$(INSTALL) -D -m $(1) -t '$(ROOT)/$(2)' $(3))
remove_files = rm -f $(foreach file,$(notdir $(3)),'$(ROOT)/$(2)/$(file)')
OWN_FOLDERS := lib/downline include/downline share/downline share/doc/downline

# The dynamic linker's cache matters only to a real installation by root.
refresh_cache = $(if $(DESTDIR),,-@[ "$$(id -u)" != 0 ] || ldconfig)

.PHONY: installed-files install uninstall deb dist
installed-files: all $(AUTHOR_TOOLS) $(BUILD)/downline.1 $(BUILD)/downline.pc
TEST_NEEDS += installed-files

install: installed-files
	$(call installed_files,copy_files)
	ln -sf $(SHARED_LIBRARY) '$(ROOT)/lib/$(SONAME)'
	ln -sf $(SONAME) '$(ROOT)/lib/libdownline.so'
	$(refresh_cache)

# A folder that holds someone else's plugin or pipeline stays.
uninstall:
	$(call installed_files,remove_files)
	rm -f '$(ROOT)/lib/$(SONAME)' '$(ROOT)/lib/libdownline.so'
	find $(OWN_FOLDERS:%='$(ROOT)/%') -type d -empty -delete 2>/dev/null || true
	$(refresh_cache)

deb:
	rm -rf $(BUILD)/deb
	$(MAKE) $(PARALLEL) install PREFIX=/usr DESTDIR='$(abspath $(BUILD))/deb/debian/downline'
	packaging/make-deb.sh $(BUILD)/deb $(VERSION) $(BUILD)

SOURCE_TREE := .ci .clang-format .clang-tidy .gitignore CONTRIBUTING.md LICENSE Makefile README.md \
    conf docs examples framework mk packaging plugins tests tools

# The same sources give the same tarball.
dist:
	@mkdir -p $(BUILD)
	tar --create --sort=name --owner=0 --group=0 --numeric-owner --mode=go=u,go-w \
	    --mtime=@$${SOURCE_DATE_EPOCH:-$$(git log -1 --format=%ct 2>/dev/null || date +%s)} \
	    --transform='s,^,downline-$(VERSION)/,S' --use-compress-program='gzip -9n' \
	    --file=$(BUILD)/downline-$(VERSION).tar.gz $(SOURCE_TREE)
