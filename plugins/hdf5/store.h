/* Any value as an HDF5 file, in the layout that docs/formats.md describes. */
#ifndef THRUM_HDF5_STORE_H
#define THRUM_HDF5_STORE_H

#include <hdf5.h>

#include <thrum/thrum.h>

/* Files of every earlier version must stay readable. */
enum { FORMAT_VERSION = 1 };

enum { MAX_DEPTH = 64, MAX_VALUES = 10000000 };

/* library.c */

/* Runs `work` with the library silent and to itself. */
thrum_status with_library(thrum_status (*work)(void *), void *data);

void release_handle(const hid_t *handle);

/* Declares an identifier that is closed at the end of its block. A negative one is a failure, and
 * may be passed on: the library then fails too. */
#define OWNED_ID __attribute__((cleanup(release_handle))) hid_t

/* Each of these makes an identifier for the caller to close. */
hid_t new_file_access(void);
hid_t new_text_type(size_t width);
hid_t new_element_type(thrum_dtype dtype);

static inline size_t element_size(thrum_dtype dtype) {
    return dtype == THRUM_FLOAT32 ? sizeof(float) : sizeof(double);
}

/* text.c. Results are owned by the call, and NULL if it has failed. */

/* Whether the bytes are UTF-8 without a zero, and so need no escapes. */
bool is_plain_text(const char *bytes, size_t count);

/* With %XX for the bytes that a link's name or a padded string cannot hold. */
const char *escape(thrum_call *call, const char *bytes, size_t count);

/* In place; returns the new length. */
size_t unescape(char *text);

/* Texts side by side, each padded with zeros to `width`. */
typedef struct packed_texts {
    size_t count, width;
    char *bytes;
} packed_texts;

packed_texts pack_texts(thrum_call *call, size_t count, const char *const *texts,
                        size_t least_width);
char *unpack_text(thrum_call *call, packed_texts packed, size_t index);

/* output.c. Failures stick to the call, so a sequence of these needs one check at its end. */

typedef struct writer {
    thrum_call *call;
    const char *path;
    const thrum_value *value;
    hid_t file;
    int descriptor;   /* of the same file, to reserve its room */
    hsize_t reserved; /* bytes */
    size_t values;
    const char *growing; /* the name of the axes that may be appended to, or NULL */
} writer;

/* Elements to be stored. Rank 0 is a single one; `data` NULL stores only the shape. */
typedef struct block {
    hid_t type;
    size_t rank;
    const thrum_axis *axes;
    const void *data;
} block;

thrum_status check_written(writer *out, hid_t result);
thrum_status create_file(writer *out);
thrum_status reopen_file(writer *out);
/* Room for more data in a dataset that has chunks. */
thrum_status reserve_chunks(writer *out, size_t bytes);
thrum_status close_file(writer *out);
hid_t create_group(writer *out, hid_t parent, const char *link);
hid_t create_dataset(writer *out, hid_t parent, const char *link, block content);

/* A count of 0 makes a scalar. */
thrum_status put_attribute(writer *out, hid_t object, const char *name, hid_t type, size_t count,
                           const void *data);
thrum_status put_integer(writer *out, hid_t object, const char *name, int64_t integer);
/* An empty text and an empty list are left out. */
thrum_status put_text(writer *out, hid_t object, const char *name, const char *text);
thrum_status put_texts(writer *out, hid_t object, const char *name, size_t count,
                       const char *const *texts);

/* append.c */
thrum_status append_traces(writer *out);

/* scales.c */

/* A group that is being filled. */
typedef struct folder {
    hid_t group;
    size_t count;
    const char **links; /* of its members, which no scale may take */
    struct scale *scales;
    const struct folder *parent;
    bool is_table;
} folder;

thrum_status attach_scales(writer *out, folder *in, const char *link, hid_t dataset, block content);
thrum_status finish_scales(writer *out, const folder *in);

/* input.c. These fail with bad input, and name the member that is being read. */

typedef struct reader {
    thrum_call *call;
    const char *path, *member;
    thrum_value *value;
    double file_bytes;
    double unread; /* bytes: no sound file yields more than it holds */
    size_t values;
} reader;

typedef struct extent {
    size_t rank, count;
    hsize_t sizes[THRUM_MAX_RANK];
} extent;

thrum_status damaged(reader *in, const char *cause);
thrum_status charge(reader *in, double bytes, size_t values);
hid_t open_member(reader *in, hid_t group, const char *link);

/* A dataset's shape, once its data are known to lie in this file. */
thrum_status get_extent(reader *in, hid_t dataset, extent *shape);
thrum_status get_data(reader *in, hid_t dataset, hid_t type, void *data);

/* These leave their output alone if there is no such attribute. */
thrum_status get_scalar(reader *in, hid_t object, const char *name, hid_t type, void *scalar);
thrum_status get_texts(reader *in, hid_t object, const char *name, packed_texts *texts);
thrum_status get_text(reader *in, hid_t object, const char *name, const char **text);

extern const thrum_method hdf5_reader, hdf5_writer;

#endif
