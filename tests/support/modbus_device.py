"""A Modbus TCP device by libmodbus, as a script: its port, and its holding registers as JSON.

It has 200 holding registers, and 8 coils and input registers that are 0.
"""

import ctypes
import json
import sys
from ctypes import POINTER, c_int, c_uint16, c_void_p


class Tables(ctypes.Structure):
    _fields_ = (
        ("sizes", c_int * 8),
        ("others", c_void_p * 3),
        ("holding", POINTER(c_uint16)),
    )


if __name__ == "__main__":
    library = ctypes.CDLL("libmodbus.so.5")
    library.modbus_new_tcp.restype, library.modbus_mapping_new.restype = c_void_p, POINTER(Tables)
    context = c_void_p(library.modbus_new_tcp(b"127.0.0.1", int(sys.argv[1])))
    tables, request = library.modbus_mapping_new(8, 8, 200, 8), ctypes.create_string_buffer(260)
    for address, word in json.loads(sys.argv[2]).items():
        tables.contents.holding[int(address)] = word
    listening = c_int(library.modbus_tcp_listen(context, 1))
    print(flush=True)
    while library.modbus_tcp_accept(context, ctypes.byref(listening)) >= 0:
        while (size := library.modbus_receive(context, request)) >= 0:
            library.modbus_reply(context, request, size, tables)
