"""How every network is run."""

import os
from pathlib import Path

# Some releases of onnxruntime start reporting to Microsoft as they are imported.
os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")

import onnxruntime


def open_network(model: Path | bytes) -> onnxruntime.InferenceSession:
    """One thread a network: cores are shared out a request at a time, which wastes less than sharing a matrix."""
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    options.log_severity_level = 3
    # Every utterance has another length, so a memory plan would never be used twice.
    options.enable_mem_pattern = False
    return onnxruntime.InferenceSession(model, options, providers=["CPUExecutionProvider"])
