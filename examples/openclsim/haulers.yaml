# How to assess the OpenCLSim script. The command line names the script.
name: Haulers in OpenCLSim

emissions:
  epa-nonroad:
  emep-eea:
