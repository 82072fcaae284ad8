"""Tell whether a DuckDB file has lost its end. DuckDB notices only when it comes to read a missing block."""

import os
import struct
from pathlib import Path
from typing import BinaryIO

# The file begins with three headers, of which the last two take turns to describe the blocks that follow.
_HEADER = 4096
_FIRST_BLOCK = 3 * _HEADER
_CHECKSUM = 8
_DEFAULT_BLOCK = 262_144
_PIECES = 64
_NO_POINTER = 2**64 - 1


def is_cut_off(path: Path) -> bool:
    """False too for a file that cannot be read or is not DuckDB's, since opening it gives the better message."""
    try:
        with path.open("rb") as file:
            return _lacks_a_block(file)
    except (OSError, struct.error):
        return False


def _lacks_a_block(file: BinaryIO) -> bool:
    headers = file.read(_FIRST_BLOCK)
    if headers[_CHECKSUM : _CHECKSUM + 4] != b"DUCK":
        return False
    if len(headers) < _FIRST_BLOCK:
        return True
    _, _, free_list, blocks, block_size = max(
        struct.unpack_from("<5Q", headers, place * _HEADER + _CHECKSUM) for place in (1, 2)
    )
    block_size = block_size or _DEFAULT_BLOCK
    present = (os.fstat(file.fileno()).st_size - _FIRST_BLOCK) // block_size
    if blocks <= present:
        return False
    # A sound file may be shorter than its header says: DuckDB trims free blocks from the end afterwards.
    free = _free_blocks(file, free_list, block_size)
    return any(block not in free for block in range(present, blocks))


def _free_blocks(file: BinaryIO, pointer: int, block_size: int) -> set[int]:
    """The list is a count and then the ids, in a chain of pieces of blocks. It is empty if it was itself cut off."""
    piece_size = (block_size - _CHECKSUM) // _PIECES // 8 * 8
    numbers: list[int] = []
    seen = {_NO_POINTER}
    while pointer not in seen and (not numbers or len(numbers) <= numbers[0]):
        seen.add(pointer)
        piece, block = divmod(pointer, 2**56)
        file.seek(_FIRST_BLOCK + block * block_size + _CHECKSUM + piece * piece_size)
        if len(content := file.read(piece_size)) < piece_size:
            return set()
        pointer, *more = struct.unpack(f"<{piece_size // 8}Q", content)
        numbers += more
    return set(numbers[1 : 1 + numbers[0]]) if numbers else set()
