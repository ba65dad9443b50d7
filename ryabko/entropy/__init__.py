"""Min-entropy of a noise source by NIST SP 800-90B. See docs/entropy.md."""

from ryabko.entropy.assessment import Assessment, assess
from ryabko.entropy.conditioning import conditioned_entropy
from ryabko.entropy.health import health_cutoffs
from ryabko.entropy.restart import restart_test

__all__ = ["Assessment", "assess", "conditioned_entropy", "health_cutoffs", "restart_test"]
