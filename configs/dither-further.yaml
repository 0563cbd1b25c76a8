# The second run of dither. Give it after dither.yaml, whose other settings it keeps.
model:
  start_from: runs/dither.safetensors
  learning_rate: 0.002
  export: runs/dither-further.safetensors
data:
  past_epochs: 18
trainer:
  max_epochs: 18
  default_root_dir: runs/dither-further
