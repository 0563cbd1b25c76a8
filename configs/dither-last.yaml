# The third run of dither. Give it after dither.yaml, whose other settings it keeps.
model:
  start_from: runs/dither-further.safetensors
  learning_rate: 0.0008
  export: runs/dither-last.safetensors
data:
  past_epochs: 36
trainer:
  max_epochs: 12
  default_root_dir: runs/dither-last
