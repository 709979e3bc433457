"""Stands in for a GPU. Meta tensors alone would not do, since most operations let them meet the CPU's."""

import pytest
import torch
from torch.utils._python_dispatch import TorchDispatchMode
from torch.utils._pytree import tree_leaves

_COPIES = (torch.ops.aten._to_copy, torch.ops.aten.copy_)


class MixedDevicesError(Exception):
    pass


class OneDevice(TorchDispatchMode):
    """Refuses any operation on two devices but a copy. As on a GPU, a CPU scalar may take part."""

    def __init__(self):
        super().__init__()
        self.copies = 0  # from one device to another

    def __torch_dispatch__(self, operation, types, args=(), kwargs=None):
        kwargs = kwargs or {}
        tensors = [leaf for leaf in tree_leaves((args, kwargs)) if isinstance(leaf, torch.Tensor)]
        devices = {tensor.device for tensor in tensors if tensor.ndim or tensor.is_meta}
        if operation.overloadpacket in _COPIES:
            self.copies += len({*devices, kwargs.get("device")} - {None}) > 1
        elif len(devices) > 1:
            raise MixedDevicesError(operation)
        if operation.overloadpacket is torch.ops.aten._local_scalar_dense and args[0].is_meta:
            return 0.0
        return operation(*args, **kwargs)


def assert_keeps_to_its_device(build, work):
    """`work(module)` passes on the stand-in, and fails if any one tensor of the module is left behind."""
    with OneDevice():
        work(build().to("meta"))
    original = build()
    tensors = dict([*original.named_parameters(), *original.named_buffers()])
    for name, tensor in tensors.items():
        module = build().to("meta")
        holder, _, attribute = name.rpartition(".")
        setattr(module.get_submodule(holder), attribute, tensor)
        with OneDevice(), pytest.raises((MixedDevicesError, ValueError), match=r"aten|the rolls are on"):
            work(module)
    return len(tensors)
