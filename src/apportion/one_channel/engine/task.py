"""One solve's network and settings, in the forms that the stages need."""

from functools import cached_property

import numpy as np

from apportion.model.network import Network
from apportion.model.request import Request
from apportion.model.task import Task
from apportion.one_channel.engine.linalg.scaling import Scaled, scaled
from apportion.one_channel.equations.limits import capacity
from apportion.one_channel.equations.links import target_sinr


class OneChannelTask(Task):
    """Adds each device's `target` SINR, and the `capacity` of APs that do not interfere."""

    def __init__(self, network: Network, request: Request) -> None:
        super().__init__(network, request)
        self.target = target_sinr(network)
        self.capacity = capacity(network, self.target, self.threads)
        if request.objective == "throughput":
            self.target = np.zeros(network.num_devices)

    @cached_property
    def block(self) -> Scaled:
        """Every link. That is three matrices, so it is not for the largest networks."""
        return scaled(self.network, self.target, slice(None))
