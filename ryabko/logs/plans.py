"""The plans of the table commands, under the module that they were released in."""

from ryabko.logs.homogeneity import Homogeneity as Homogeneity
from ryabko.logs.independence import Independence as Independence
from ryabko.logs.serial import Serial as Serial
from ryabko.logs.settings import Settings as Settings
