/* The descriptor blocks of a file and of its traces. */
#include <sys/stat.h>
#include <thrum/file.h>
#include <unistd.h>

#include "seg2.h"

enum { FILE_ID = 0x3A55, TRACE_ID = 0x4422 };

thrum_status read_at(const seg2_file *file, int64_t offset, void *to, int64_t bytes) {
    for (int64_t done = 0, got = 0; done < bytes; done += got) {
        got = pread(file->descriptor, (char *)to + done, (size_t)(bytes - done), offset + done);
        if (got <= 0)
            return refuse(file, got ? strerror(errno) : "it has changed since it was opened");
    }
    return THRUM_OK;
}

thrum_status open_file(thrum_call *call, const char *path, seg2_file *file) {
    *file = (seg2_file){.call = call, .path = path};
    FILE *stream = thrum_open_input(call, path);
    if (!stream) return thrum_failure(call);
    file->descriptor = fileno(stream);
    struct stat facts;
    if (fstat(file->descriptor, &facts) != 0) return refuse(file, strerror(errno));
    file->bytes = facts.st_size;
    if (file->bytes < DESCRIPTOR) return THRUM_DECLINED;
    THRUM_TRY(read_at(file, 0, file->head, DESCRIPTOR));
    file->big_endian = file->head[0] == FILE_ID >> 8;
    /* The identifier alone is the text "U:"; the revision and the terminator's size are small. */
    bool ours = word(file, file->head, 2) == FILE_ID && file->head[2] + file->head[3] <= 4 &&
                file->head[8] <= 2;
    return ours ? THRUM_OK : THRUM_DECLINED;
}

thrum_status read_block(const seg2_file *file, int64_t at, trace_block *block) {
    uint8_t head[DESCRIPTOR];
    if (at < 0 || at > file->bytes - DESCRIPTOR)
        return refuse_trace(file, at, "lies past the end: the file is truncated");
    THRUM_TRY(read_at(file, at, head, DESCRIPTOR));
    *block = (trace_block){at, word(file, head + 2, 2), word(file, head + 8, 4), 0, head[12]};
    if (word(file, head, 2) != TRACE_ID || block->header_bytes < DESCRIPTOR)
        return refuse_trace(file, at, "has a damaged descriptor block");
    if (block->format < INT16 || block->format > FLOAT64)
        return refuse_trace(file, at, "has an unknown data format code");
    int64_t stored = block->format == PACKED20 ? (block->samples + 3) / 4 * 4 : block->samples;
    block->data_bytes = stored * GROUP_BYTES[block->format] / 4;
    if (at + block->header_bytes + block->data_bytes <= file->bytes) return THRUM_OK;
    return thrum_fail(file->call, THRUM_BAD_INPUT,
                      "%s: the file is truncated: it ends at byte %" PRId64 ", and the %" PRId64
                      " samples of the trace at byte %" PRId64 " need %" PRId64,
                      file->path, file->bytes, block->samples, at,
                      at + block->header_bytes + block->data_bytes);
}
