"""The few H.264 headers that tell what a packet holds, read without decoding it.

Names follow section 7.3 of the standard.
"""

from collections.abc import Iterator
from contextlib import suppress

_START_CODE = b"\0\0\1"
_SLICES, _SEQUENCE_PARAMETERS = (1, 5), 7  # types of unit
_INTRA_SLICES = (2, 4)
_PROFILES_WITH_CHROMA_FORMAT = (44, 83, 86, 100, 110, 118, 122, 128, 134, 135, 138, 139, 244)
_SLICE_HEADER_BYTES = 16  # enough to reach the field flags
_PARAMETER_BYTES = 1024  # enough for every scaling list


class _Bits:
    """A unit's bits, read in order. Past the end, reading raises `ValueError`."""

    def __init__(self, unit: bytes) -> None:
        payload = unit[1:].replace(b"\0\0\3", b"\0\0")
        self._bits, self._at = f"{int.from_bytes(payload):0{8 * len(payload)}b}", 0

    def fixed(self, count: int) -> int:
        self._at += count
        return int(self._bits[self._at - count : self._at], 2)

    def golomb(self) -> int:
        zeros = self._bits.index("1", self._at) - self._at
        return self.fixed(2 * zeros + 1) - 1

    def skip_golomb(self, count: int) -> None:
        for _ in range(count):
            self.golomb()

    def skip_scaling_list(self, size: int) -> None:
        scale = 8
        for _ in range(size):
            code = self.golomb()
            scale = (scale + ((code + 1) // 2 if code % 2 else -code // 2)) % 256
            if not scale:
                break


class Headers:
    """Follows one stream's packets in decoding order."""

    def __init__(self, extradata: bytes | None) -> None:
        self.refreshes_gradually = False  # some key is no whole picture, only the start of one
        self._length_bytes = 0  # before each unit; 0 if start codes part them
        self._frame_num_bits = 0
        self._colour_planes = False
        self._may_have_fields = False
        self._open_field: tuple[int, int] | None = None  # frame_num and bottom_field_flag
        data = extradata or b""
        with suppress(ValueError):
            if len(data) > 8 and data[0] == 1:  # MP4's record, which Matroska and FLV use too
                self._length_bytes = (data[4] & 3) + 1
                self._read_parameters(_Bits(data[8:]))
            else:
                list(self._pictures(data))  # for the parameters that it holds

    def is_second_field(self, packet: bytes, is_key: bool) -> bool:
        """Whether the packet only completes the picture that the one before it began."""
        if not (is_key or self._may_have_fields):
            return False
        second = False
        with suppress(ValueError):
            for count, (kind, field) in enumerate(self._pictures(packet)):
                completes = field is not None and self._open_field == (field[0], 1 - field[1])
                self._open_field = None if completes else field
                if count == 0:
                    second = completes
                    self.refreshes_gradually |= is_key and not second and kind not in _INTRA_SLICES
                if field is None:
                    break
        return second

    def _pictures(self, packet: bytes) -> Iterator[tuple[int, tuple[int, int] | None]]:
        """The slice type of each frame or field that begins here, and which field it is."""
        for unit in self._units(packet):
            unit_type = int.from_bytes(unit[:1]) & 31
            if unit_type == _SEQUENCE_PARAMETERS:
                self._read_parameters(_Bits(unit))
            elif unit_type in _SLICES:
                bits = _Bits(unit[:_SLICE_HEADER_BYTES])
                first_macroblock, kind, _ = bits.golomb(), bits.golomb() % 5, bits.golomb()
                if first_macroblock == 0:
                    yield kind, self._field(bits) if self._may_have_fields else None

    def _field(self, bits: _Bits) -> tuple[int, int] | None:
        if self._colour_planes:
            bits.fixed(2)
        frame_num = bits.fixed(self._frame_num_bits)
        return (frame_num, bits.fixed(1)) if bits.fixed(1) else None

    def _units(self, packet: bytes) -> Iterator[bytes]:
        """The beginning of each unit."""
        at = 0
        if self._length_bytes:
            while (start := at + self._length_bytes) < len(packet):
                at = start + int.from_bytes(packet[at:start])
                yield packet[start : min(at, start + _PARAMETER_BYTES)]
        else:
            while (found := packet.find(_START_CODE, at)) >= 0:
                at = found + len(_START_CODE)
                yield packet[at : at + _PARAMETER_BYTES]

    def _read_parameters(self, bits: _Bits) -> None:
        profile = bits.fixed(24) >> 16
        bits.skip_golomb(1)  # id
        if profile in _PROFILES_WITH_CHROMA_FORMAT:
            full_chroma = bits.golomb() == 3
            self._colour_planes = full_chroma and bool(bits.fixed(1))
            bits.skip_golomb(2)  # bit depths
            if bits.fixed(2) & 1:
                for index in range(12 if full_chroma else 8):
                    if bits.fixed(1):
                        bits.skip_scaling_list(16 if index < 6 else 64)
        self._frame_num_bits = bits.golomb() + 4
        order_count_type = bits.golomb()
        if order_count_type == 0:
            bits.skip_golomb(1)
        elif order_count_type == 1:
            bits.fixed(1)
            bits.skip_golomb(2)
            bits.skip_golomb(bits.golomb())
        bits.skip_golomb(1)  # reference frames
        bits.fixed(1)
        bits.skip_golomb(2)  # width and height
        self._may_have_fields = not bits.fixed(1)
