# Goes on from sheet.yaml, with fresh scenes. The mean of the two runs' weights is shipped.
model:
  start_from: runs/sheet.safetensors
  learning_rate: 0.003
  export: runs/sheet-last.safetensors
data:
  past_epochs: 23
trainer:
  max_epochs: 5
