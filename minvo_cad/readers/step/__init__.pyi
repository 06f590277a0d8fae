from ._contents import read_step as read_step
