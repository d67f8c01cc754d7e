"""Mean responses to flashes, and to one and two photons (van Rossum & Smith 1998, Fig. 12)."""

from .of_circuit import flash_responses, photon_responses

__all__ = ["flash_responses", "photon_responses"]
