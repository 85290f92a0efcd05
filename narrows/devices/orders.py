"""The operator's two orders to the A1 sink: where the robot is, and to arm it.

Each is a file in the run's folder that the sink removes as it reads it. Neither is in the graph or the parameters, so a
stored run, started again or replayed, can neither reach a robot nor arm one.
"""

from pathlib import Path

from narrows.devices.a1.udp import Address
from narrows.errors import InputError


class Orders:
    """The launcher gives the orders through this class, and the sink takes them through it."""

    def __init__(self, folder: Path) -> None:
        self._address, self._offer, self._arm = (folder / f".{name}" for name in ("address", "ready", "arm"))

    def give_address(self, address: Address) -> None:
        """Tell the sink where the robot is."""
        self._address.write_text(str(address))

    def take_address(self) -> Address:
        """For the sink, once. Raises `InputError` if no address was given."""
        try:
            text = self._address.read_text()
        except FileNotFoundError:
            raise InputError("the A1 sink has no address: start it with `narrows robot --address IP`") from None
        self.clear()
        return Address.parse(text)

    def offer_arming(self, ready: bool) -> None:
        """For the sink: say whether the motors can be armed. Withdrawing the offer voids an order not yet taken."""
        if ready:
            self._offer.touch()
        else:
            self._offer.unlink(missing_ok=True)
            self._arm.unlink(missing_ok=True)

    @property
    def arming_offered(self) -> bool:
        """Whether the sink is ready."""
        return self._offer.exists()

    def arm(self) -> bool:
        """Give the order to arm. Returns False, and leaves no order, if the sink is not ready."""
        try:
            self._offer.rename(self._arm)
        except FileNotFoundError:
            return False
        return True

    @property
    def arming_ordered(self) -> bool:
        """For the sink: whether its offer was taken up."""
        return self._arm.exists()

    def clear(self) -> None:
        """Void every order."""
        self._address.unlink(missing_ok=True)
        self.offer_arming(False)
