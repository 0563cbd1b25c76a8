# The fifth run of dither. Give it after dither.yaml, whose other settings it keeps.
model:
  start_from: runs/dither-more.safetensors
  learning_rate: 0.0008
  export: runs/dither-rules.safetensors
data:
  past_epochs: 58
trainer:
  max_epochs: 16
  default_root_dir: runs/dither-rules
