"""Which radio model a network has. No other module outside the models' folders names them."""

from apportion.airtime.model import Airtime
from apportion.model.network import Network
from apportion.model.radio_model import RadioModel
from apportion.one_channel.model import OneChannel


def model_of(network: Network) -> RadioModel:
    """The model that evaluates and solves this network."""
    return OneChannel() if network.radio is None else Airtime()
