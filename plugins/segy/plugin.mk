# segyio brings no pkg-config file, so ours stands in wherever its header is installed.
SEGYIO := $(shell $(CC) -E -include segyio/segy.h -x c /dev/null >/dev/null 2>&1 && echo yes)
LIBRARIES = $(if $(SEGYIO),plugins/segy/segyio.pc,segyio)
PACKAGES = libsegyio-dev
METHODS = read/segy read/su write/segy write/su
