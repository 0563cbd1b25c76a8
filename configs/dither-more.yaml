# The fourth run of dither. Give it after dither.yaml, whose other settings it keeps.
model:
  start_from: runs/dither-last.safetensors
  learning_rate: 0.0008
  export: runs/dither-more.safetensors
data:
  past_epochs: 48
trainer:
  max_epochs: 10
  default_root_dir: runs/dither-more
