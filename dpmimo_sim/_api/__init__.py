"""The functions and the results object that `dpmimo_sim` exports."""
