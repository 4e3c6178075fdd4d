goalflow_library(http PUBLIC goalflow_services Boost::url OpenSSL::SSL ZLIB::ZLIB Threads::Threads)
goalflow_library(engine PUBLIC goalflow_workflows goalflow_http)
