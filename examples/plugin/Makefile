# A plugin needs Thrum's headers and nothing else of it. The build of this tree serves, unless
# PKG_CONFIG_PATH names another Thrum; without either, an installed one does.
PKG_CONFIG = PKG_CONFIG_PATH="$$PKG_CONFIG_PATH:../../build/lib/pkgconfig" pkg-config
CFLAGS ?= -O2 -Wall -Wextra
OUT ?= .

$(OUT)/soft_clip.so: soft_clip.c
	$(CC) $(CFLAGS) -shared $< $(shell $(PKG_CONFIG) --cflags --libs thrum) -o $@
