LIBRARIES = ompi-c
PACKAGES = libopenmpi-dev openmpi-bin
METHODS = cluster/mpi
