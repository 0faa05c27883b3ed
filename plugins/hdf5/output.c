/* Making a file, its groups, datasets and attributes: without times, so that equal values give
 * equal bytes, and with a checksum on everything that the reader uses. */
#include <endian.h>
#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

#include "store.h"

enum {
    COMPACT_BYTES = 8192, /* up to here data lie in the object's header, under its checksum */
    CHUNK_BYTES = 1 << 20,
    SPARE_BYTES = 1 << 18, /* for the headers and indices that one more object may bring */
    END_ADDRESS_AT = 28    /* in a version 3 superblock with 8-byte addresses */
};

static const unsigned IN_ORDER = H5P_CRT_ORDER_TRACKED | H5P_CRT_ORDER_INDEXED;

static thrum_status cannot_write(writer *out, const char *cause) {
    return thrum_fail(out->call, THRUM_FAILED, "%s: cannot write it: %s", out->path, cause);
}

thrum_status check_written(writer *out, hid_t result) {
    return result < 0 ? cannot_write(out, "the HDF5 library failed") : thrum_status_of(out->call);
}

/* The library cannot close a file after a failed write. So room is claimed ahead of it, and a full
 * disk shows here, while all that was written so far can still be flushed. */
static thrum_status reserve(writer *out, size_t bytes) {
    hsize_t used = 0;
    THRUM_TRY(check_written(out, out->file < 0 ? 0 : H5Fget_filesize(out->file, &used)));
    hsize_t needed = used + bytes + SPARE_BYTES;
    if (needed <= out->reserved) return THRUM_OK;
    int cause =
        posix_fallocate(out->descriptor, (off_t)out->reserved, (off_t)(needed - out->reserved));
    out->reserved = needed;
    return cause ? cannot_write(out, strerror(cause)) : THRUM_OK;
}

static hid_t new_group_settings(hid_t class) {
    hid_t settings = H5Pcreate(class);
    H5Pset_obj_track_times(settings, false);
    H5Pset_link_creation_order(settings, IN_ORDER); /* netCDF lists members in this order */
    return settings;
}

static hid_t new_link_settings(void) {
    hid_t settings = H5Pcreate(H5P_LINK_CREATE);
    H5Pset_char_encoding(settings, H5T_CSET_UTF8);
    return settings;
}

static hid_t new_write_access(void) {
    hid_t access = new_file_access();
    H5Pset_libver_bounds(access, H5F_LIBVER_V110, H5F_LIBVER_V110);
    H5Pset_cache(access, 0, 0, 0, 1); /* no chunk waits for a close, whose failure would be lost */
    return access;
}

thrum_status create_file(writer *out) {
    out->descriptor = open(out->path, O_RDWR | O_CREAT | O_CLOEXEC, 0666);
    if (out->descriptor < 0) return cannot_write(out, strerror(errno));
    THRUM_TRY(reserve(out, 0));
    OWNED_ID creation = new_group_settings(H5P_FILE_CREATE);
    OWNED_ID access = new_write_access();
    out->file = H5Fcreate(out->path, H5F_ACC_TRUNC, creation, access);
    out->reserved = 0;
    THRUM_TRY(check_written(out, out->file));
    return reserve(out, 0);
}

thrum_status reserve_chunks(writer *out, size_t bytes) {
    return reserve(out, bytes + bytes / 64 + 2 * (size_t)CHUNK_BYTES);
}

thrum_status reopen_file(writer *out) {
    out->descriptor = open(out->path, O_RDWR | O_CLOEXEC);
    if (out->descriptor < 0) return cannot_write(out, strerror(errno));
    OWNED_ID access = new_write_access();
    out->file = H5Fopen(out->path, H5F_ACC_RDWR, access);
    if (out->file >= 0) return THRUM_OK;
    return thrum_fail(out->call, THRUM_BAD_INPUT, "%s: cannot add to it: it is not HDF5",
                      out->path);
}

/* Gives back the room that was reserved and not used. */
static bool trim(int descriptor) {
    uint64_t end = 0;
    return pread(descriptor, &end, sizeof end, END_ADDRESS_AT) == sizeof end &&
           ftruncate(descriptor, (off_t)le64toh(end)) == 0;
}

thrum_status close_file(writer *out) {
    if (out->file >= 0 && check_written(out, H5Fclose(out->file)) == THRUM_OK &&
        !trim(out->descriptor))
        cannot_write(out, strerror(errno));
    if (out->descriptor >= 0 && close(out->descriptor) != 0) cannot_write(out, strerror(errno));
    return thrum_status_of(out->call);
}

hid_t create_group(writer *out, hid_t parent, const char *link) {
    if (reserve(out, strlen(link)) != THRUM_OK) return H5I_INVALID_HID;
    OWNED_ID naming = new_link_settings();
    OWNED_ID settings = new_group_settings(H5P_GROUP_CREATE);
    hid_t group = H5Gcreate2(parent, link, naming, settings, H5P_DEFAULT);
    check_written(out, group);
    return group;
}

/* Whole rows where they fit, in nearly equal parts since a last part takes full room on disk.
 * Returns the bytes that the chunks will take. */
static size_t choose_chunks(hid_t settings, size_t rank, const hsize_t *sizes, size_t each) {
    hsize_t chunk[THRUM_MAX_RANK];
    size_t bytes = each, chunks = 1;
    for (size_t i = rank; i-- > 0;) {
        size_t most = bytes < CHUNK_BYTES ? CHUNK_BYTES / bytes : 1;
        size_t parts = (sizes[i] + most - 1) / most;
        chunk[i] = (sizes[i] + parts - 1) / parts;
        bytes *= chunk[i];
        chunks *= parts;
    }
    H5Pset_chunk(settings, (int)rank, chunk);
    H5Pset_fletcher32(settings);
    return chunks * (bytes + 64); /* with a checksum and an entry in the index */
}

hid_t create_dataset(writer *out, hid_t parent, const char *link, block content) {
    hsize_t sizes[THRUM_MAX_RANK], most[THRUM_MAX_RANK];
    size_t each = H5Tget_size(content.type), bytes = content.data ? each : 0;
    bool grows = false;
    for (size_t i = 0; i < content.rank; i++) {
        bytes *= most[i] = sizes[i] = content.axes[i].count;
        if (out->growing && strcmp(content.axes[i].name, out->growing) == 0)
            most[i] = H5S_UNLIMITED;
        grows |= most[i] == H5S_UNLIMITED;
    }
    OWNED_ID naming = new_link_settings();
    OWNED_ID settings = H5Pcreate(H5P_DATASET_CREATE);
    OWNED_ID space = H5Screate_simple((int)content.rank, sizes, most);
    H5Pset_obj_track_times(settings, false);
    size_t room = bytes;
    if (bytes > COMPACT_BYTES || grows)
        room = choose_chunks(settings, content.rank, sizes, each);
    else if (bytes > 0)
        H5Pset_layout(settings, H5D_COMPACT);
    if (reserve(out, room + strlen(link)) != THRUM_OK) return H5I_INVALID_HID;
    hid_t dataset = H5Dcreate2(parent, link, content.type, space, naming, settings, H5P_DEFAULT);
    if (check_written(out, dataset) == THRUM_OK && bytes > 0)
        check_written(out,
                      H5Dwrite(dataset, content.type, H5S_ALL, H5S_ALL, H5P_DEFAULT, content.data));
    return dataset;
}

thrum_status put_attribute(writer *out, hid_t object, const char *name, hid_t type, size_t count,
                           const void *data) {
    THRUM_TRY(reserve(out, (count + 1) * H5Tget_size(type)));
    OWNED_ID space = H5Screate_simple(count > 0, &(hsize_t){count}, NULL);
    OWNED_ID attribute = H5Acreate2(object, name, type, space, H5P_DEFAULT, H5P_DEFAULT);
    return check_written(out, H5Awrite(attribute, type, data));
}

thrum_status put_integer(writer *out, hid_t object, const char *name, int64_t integer) {
    return put_attribute(out, object, name, H5T_NATIVE_INT64, 0, &integer);
}

thrum_status put_text(writer *out, hid_t object, const char *name, const char *text) {
    if (!text || !*text) return thrum_status_of(out->call);
    OWNED_ID type = new_text_type(strlen(text));
    return put_attribute(out, object, name, type, 0, text);
}

thrum_status put_texts(writer *out, hid_t object, const char *name, size_t count,
                       const char *const *texts) {
    if (count == 0) return thrum_status_of(out->call);
    packed_texts packed = pack_texts(out->call, count, texts, 1);
    OWNED_ID type = new_text_type(packed.width);
    return put_attribute(out, object, name, type, count, packed.bytes);
}
