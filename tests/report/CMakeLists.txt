eilc_test(axis)
eilc_test(results)
eilc_test(report_numbers)
