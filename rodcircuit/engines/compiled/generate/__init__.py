"""From a model's equations to the text of its kernels. Nothing here sees a number of the circuit."""

from .kernels import Kernel, write_kernels
from .plan import KernelPlan, Untranslatable, plan

__all__ = ["Kernel", "KernelPlan", "Untranslatable", "plan", "write_kernels"]
